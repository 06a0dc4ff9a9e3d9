//! Strongly connected components (Tarjan, "Depth-first search and linear graph algorithms", 1972).

/// Numbers the components so that no edge leads to a higher number. Where every edge runs both ways, they are in the
/// order of their first vertices.
pub fn strong_components(edges: &[Vec<usize>]) -> Vec<usize> {
    const OPEN: usize = usize::MAX;
    let mut numbers = vec![OPEN; edges.len()];
    // Each open vertex's place in `open`, and the lowest place that it reaches.
    let (mut places, mut lowest) = (vec![None; edges.len()], vec![0; edges.len()]);
    let (mut open, mut path, mut count) = (Vec::new(), Vec::new(), 0);
    for root in 0..edges.len() {
        path.extend(places[root].is_none().then_some((root, 0)));
        while let Some((vertex, edge)) = path.pop() {
            if places[vertex].is_none() {
                (places[vertex], lowest[vertex]) = (Some(open.len()), open.len());
                open.push(vertex);
            }
            match edges[vertex].get(edge) {
                Some(&next) if places[next].is_none() => path.extend([(vertex, edge), (next, 0)]),
                Some(&next) => {
                    if numbers[next] == OPEN {
                        lowest[vertex] = lowest[vertex].min(lowest[next]);
                    }
                    path.push((vertex, edge + 1));
                }
                None if places[vertex] == Some(lowest[vertex]) => {
                    open.drain(lowest[vertex]..).for_each(|member| numbers[member] = count);
                    count += 1;
                }
                None => {}
            }
        }
    }
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_comes_after_those_that_it_needs() {
        assert_eq!(
            strong_components(&[vec![1], vec![2, 3], vec![0], vec![4], vec![3], vec![0, 4]]),
            [1, 1, 1, 0, 0, 2]
        );
    }
}
