//! The connected components of a system's constraint graph.

use super::strong_components;
use crate::solver::model::{Comparison, System, VarId};

fn variables_of(comparison: &Comparison) -> impl Iterator<Item = usize> {
    comparison.expr.variables().chain(comparison.truth).map(VarId::index)
}

/// Divides a system into parts that share no variable. Each comes with its variables' places in the whole. The last
/// part has no variable, and takes the comparisons that have none.
pub fn connected_parts(system: System) -> Vec<(Vec<usize>, System)> {
    let count = system.variables.len();
    let mut edges = vec![Vec::new(); count + 1];
    for (a, b) in system.comparisons.iter().flat_map(|one| variables_of(one).zip(variables_of(one).skip(1))) {
        edges[a].push(b);
        edges[b].push(a);
    }
    let part_of = strong_components(&edges);
    let (mut parts, mut names) = (vec![(Vec::new(), System::default()); part_of[count] + 1], Vec::new());
    for (place, variable) in system.variables.into_iter().enumerate() {
        let (places, part) = &mut parts[part_of[place]];
        names.push(VarId(places.len() as u32));
        places.push(place);
        part.variables.push(variable);
    }
    for mut comparison in system.comparisons {
        let part = part_of[variables_of(&comparison).next().unwrap_or(count)];
        comparison.expr.rename(|variable| names[variable.index()]);
        comparison.truth = comparison.truth.map(|truth| names[truth.index()]);
        parts[part].1.comparisons.push(comparison);
    }
    parts
}
