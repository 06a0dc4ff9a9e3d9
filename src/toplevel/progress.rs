//! A line on the terminal that shows how a long search is going.

use std::io::{IsTerminal, stderr};

use indicatif::{ProgressBar, ProgressStyle};

use crate::clp::progress::Reporter;
use crate::machine::Machine;

/// Has searches draw their progress, if standard error is a terminal. The line is erased when a search returns.
pub fn install(m: &mut Machine) {
    if !stderr().is_terminal() {
        return;
    }
    let mut shown: Option<ProgressBar> = None;
    m.state::<Reporter>().0 = Some(Box::new(move |line| match line {
        "" => shown.take().iter().for_each(ProgressBar::finish_and_clear),
        line => shown.get_or_insert_with(spinner).set_message(line.to_owned()),
    }));
}

fn spinner() -> ProgressBar {
    ProgressBar::new_spinner().with_style(ProgressStyle::with_template("% {msg}").expect("the template is valid"))
}
