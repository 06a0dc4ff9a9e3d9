//! Maximum matching in a bipartite graph, by augmenting paths that are found breadth first.

use std::collections::VecDeque;

pub struct Matching {
    /// The partner of each left vertex, and of each right vertex.
    pub right_of: Vec<Option<usize>>,
    pub left_of: Vec<Option<usize>>,
    /// For each right vertex, the last search that reached it and the left vertex that it came from.
    reached: Vec<(usize, usize)>,
    queue: VecDeque<usize>,
}

impl Matching {
    pub fn new(lefts: usize, rights: usize) -> Self {
        let reached = vec![(usize::MAX, 0); rights];
        Self { right_of: vec![None; lefts], left_of: vec![None; rights], reached, queue: VecDeque::new() }
    }

    /// Finds a partner for a left vertex that has not been tried before, if need be by moving others along a path.
    /// Those that have a partner keep one.
    pub fn augment(&mut self, edges: &[Vec<usize>], start: usize) -> bool {
        self.queue.clear();
        self.queue.push_back(start);
        while let Some(left) = self.queue.pop_front() {
            for &right in &edges[left] {
                if self.reached[right].0 == start {
                    continue;
                }
                self.reached[right] = (start, left);
                if let Some(owner) = self.left_of[right] {
                    self.queue.push_back(owner);
                    continue;
                }
                let mut freed = Some(right);
                while let Some(right) = freed {
                    let taker = self.reached[right].1;
                    self.left_of[right] = Some(taker);
                    freed = self.right_of[taker].replace(right);
                }
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn earlier_vertices_make_way_and_stay_matched() {
        let (edges, mut matching) = ([vec![0, 1], vec![1, 2], vec![0], vec![0, 2]], Matching::new(4, 3));
        assert_eq!([0, 1, 2, 3].map(|left| matching.augment(&edges, left)), [true, true, true, false]);
        assert_eq!(matching.right_of, [Some(1), Some(2), Some(0), None]);
        assert_eq!(matching.left_of, [Some(2), Some(0), Some(1)]);
    }
}
