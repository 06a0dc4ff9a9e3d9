//! Comparisons over variables of their own, apart from any network.

use super::expr::Comparison;
use crate::interval::Interval;

#[derive(Clone, Copy, Debug)]
pub struct Unknown {
    /// Where to search.
    pub domain: Interval,
    /// Every real in here meets all that is known of the variable besides the comparisons. A root is claimed to be
    /// a solution only inside it, since `domain` may have been rounded outward.
    pub declared: Interval,
    pub integer: bool,
    /// Whether the user asked for it. An unlisted real that no equation determines is never split.
    pub listed: bool,
}

/// The comparisons number their variables by position.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub variables: Vec<Unknown>,
    pub comparisons: Vec<Comparison>,
}
