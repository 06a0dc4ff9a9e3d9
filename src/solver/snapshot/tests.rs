//! A snapshot is all that an engine needs, and is judged by what it leaves out.

use super::{Omission, Settled, Snapshot, StoredDomain};
use crate::solver::model::system::{Status, System};

impl From<System> for Snapshot {
    fn from(system: System) -> Self {
        let stored = |unknown: &crate::solver::model::system::Unknown| match unknown.domain {
            x if unknown.integer => StoredDomain::Integer { range: (x.lo() as i64, x.hi() as i64), gaps: Vec::new() },
            x => StoredDomain::Real { stated: unknown.declared.into(), now: x.into() },
        };
        let domains: Vec<_> = system.variables.iter().map(stored).collect();
        Self { limits: vec![[None, None]; domains.len()], domains, system, ..Self::default() }
    }
}

#[test]
fn each_omission_weakens_a_claim_until_it_is_made_good() {
    use {Omission::*, Settled::*, Status::*};
    let table = [
        (Doubt, [Unknown, Unknown, Unknown]),
        (FreeVariables, [Exists, Exists, Exists]),
        (Alias(0), [Unknown, Unique, Unique]),
        (Unchecked(0), [Unknown, Unique, Unique]),
        (WaitingGoal(0), [Unknown, Unknown, Unique]),
    ];
    for (omission, expected) in table {
        let snapshot = Snapshot { omissions: vec![omission], ..Snapshot::default() };
        assert_eq!([Open, Checked, Bound].map(|settled| snapshot.judge(Unique, |_| settled)), expected, "{omission:?}");
        assert_eq!(snapshot.judge(Unknown, |_| Bound), Unknown);
    }
}
