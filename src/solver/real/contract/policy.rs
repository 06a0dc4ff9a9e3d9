//! Shares the effort among the costly contractors, by what each has lately gained for its cost.

use crate::solver::real::knob;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Shaving,
    /// The relaxation with the thinnest slabs, which converges fast on small boxes.
    ThinRelaxation,
    /// The relaxation with the flattest slabs, which keeps signs and ranges on wide boxes.
    FlatRelaxation,
}

const TOOLS: [Tool; 3] = [Tool::Shaving, Tool::ThinRelaxation, Tool::FlatRelaxation];

/// A flag for each tool.
pub type ToolSet = [bool; TOOLS.len()];

#[derive(Clone, Copy, Debug, Default)]
struct Record {
    /// Sums in which the older uses fade.
    gain: f64,
    cost: f64,
    /// The effort that it may spend while another tool does better.
    credit: f64,
}

/// What a search has learnt about which contractor pays. It is passed on from box to box.
#[derive(Clone, Debug, Default)]
pub struct Policy([Record; TOOLS.len()]);

impl Policy {
    /// Gain for effort. Only the thin relaxation ends a search quickly, so the others must do clearly better.
    fn rate(&self, tool: Tool) -> f64 {
        let Record { gain, cost, .. } = self.0[tool as usize];
        let handicap = [knob(20, 0.5), 1.0, knob(25, 0.7)][tool as usize];
        handicap * gain / (cost + 1.0)
    }

    pub(super) fn leader(&self) -> Tool {
        TOOLS.into_iter().rev().max_by(|&a, &b| self.rate(a).total_cmp(&self.rate(b))).unwrap_or(Tool::Shaving)
    }

    /// The credit that earns a tool its turn. A first relaxation must wait until it is affordable.
    fn threshold(&self, tool: Tool, program_cost: f64) -> f64 {
        if tool != Tool::Shaving && self.0[tool as usize].cost == 0.0 { program_cost } else { 0.0 }
    }

    /// The tool to use next: one that has earned a turn, or else the best. If `generous`, none is held back.
    pub(super) fn choose(&self, stalled: ToolSet, generous: bool, program_cost: f64) -> Option<Tool> {
        let has_earned =
            TOOLS.into_iter().filter(|&tool| self.0[tool as usize].credit > self.threshold(tool, program_cost));
        has_earned
            .chain([self.leader()])
            .chain(TOOLS.into_iter().filter(|_| generous))
            .find(|&tool| !stalled[tool as usize])
    }

    /// The effort that one use of a tool should keep within, if it can stop early.
    pub(super) fn allowance(&self, tool: Tool, generous: bool) -> u64 {
        if generous || self.leader() == tool { u64::MAX } else { self.0[tool as usize].credit as u64 }
    }

    pub(super) fn record(&mut self, tool: Tool, gain: f64, cost: u64, generous: bool) {
        let (cost, led) = (cost as f64, self.leader() == tool);
        let record = &mut self.0[tool as usize];
        let keep = knob(21, 0.9);
        (record.gain, record.cost) = (keep * record.gain + gain, keep * record.cost + cost);
        record.credit = if led { 0.0 } else { record.credit.max(0.0) - cost };
        // The others earn by how close they come, and always a little, so that a change is noticed.
        for other in TOOLS.into_iter().filter(|&other| led && other != tool) {
            let share = (self.rate(other) / self.rate(tool)).powf(knob(22, 3.0)).min(1.0).max(if generous {
                knob(28, 0.2)
            } else {
                knob(23, 0.05)
            });
            let share = if self.0[other as usize].cost == 0.0 { 1.0 } else { share };
            self.0[other as usize].credit += share * cost;
        }
    }
}
