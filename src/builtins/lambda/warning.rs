//! The warning of a lambda that works on a copy, given once for each place.

use rustc_hash::FxHashSet;

use super::sites::{Lambda, Site, sites_of};
use crate::builtins::io::read_options;
use crate::builtins::messages::{Place, describe_predicate, report, short_path};
use crate::machine::{Machine, PredId, Result};
use crate::syntax::{ReadOptions, Span, read_whole};
use crate::term::{Functor, Term};

/// A lambda that was built or asserted has no site. It is told from others by its caller and its goal.
type Unsited = (Option<PredId>, Option<Functor>);

#[derive(Default)]
struct Warned(FxHashSet<Unsited>);

fn unsited(m: &Machine, lambda: Lambda) -> Unsited {
    (m.own_callers().next(), m.heap.functor(lambda.goal(m)))
}

pub(super) fn was_given(m: &mut Machine, lambda: Lambda) -> bool {
    let sites = sites_of(m, lambda);
    if sites.is_empty() {
        let key = unsited(m, lambda);
        return m.state::<Warned>().0.contains(&key);
    }
    sites.iter().all(|(site, _)| site.has_warned.get())
}

/// `culprits` are the variables that should have been shared.
pub(super) fn give(m: &mut Machine, lambda: Lambda, culprits: &FxHashSet<Term>) -> Result<()> {
    let mut sites = sites_of(m, lambda);
    sites.retain(|(site, _)| !site.has_warned.replace(true));
    let Some(((site, values), twins)) = sites.split_first() else { return give_unsited(m, lambda) };
    let holds_culprit = |value| m.find_variable(value, |var| culprits.contains(&var)).is_some();
    let guilty =
        site.variables.iter().zip(values).filter(|(variable, value)| variable.is_copied && holds_culprit(**value));
    let mut names: Vec<&str> = guilty.filter_map(|(variable, _)| variable.name.as_deref()).collect();
    if names.is_empty() {
        names.push("Variable");
    }
    let text = format!(
        "this lambda works on a copy of {}, which shares no constraints with the original",
        names.join(" and ")
    );
    let mut hint = format!("to share the original, write {}/{}>>...", names.join("/"), site.head_text);
    for (twin, _) in twins {
        let Place { file, text, first_line, span } = place_of(m, twin);
        let line = first_line - 1 + span.line_and_column(text).0;
        hint += &format!("\nthe same lambda at {}:{line} may be the one that ran", short_path(m, file));
    }
    let place = place_of(m, site);
    warn(m, &text, &hint, Some(place))
}

fn give_unsited(m: &mut Machine, lambda: Lambda) -> Result<()> {
    let key = unsited(m, lambda);
    m.state::<Warned>().0.insert(key);
    let caller = key.0.and_then(|pred| describe_predicate(m, pred));
    let within = caller.map_or(String::new(), |caller| format!(" called within {caller}"));
    let text = format!("a lambda{within} works on a copy of a variable, which shares no constraints with the original");
    warn(m, &text, "to share a variable M, write M/[E]>>... in place of [E]>>...", None)
}

fn warn(m: &mut Machine, text: &str, hint: &str, place: Option<Place>) -> Result<()> {
    let words = [text, hint].map(|words| m.heap.string(words));
    let message = m.compound("hinted", &words);
    report(m, "warning", message, place)
}

/// The lambda's own text, or the whole clause if expansion has added or removed lambdas.
fn place_of<'a>(m: &mut Machine, site: &'a Site) -> Place<'a> {
    let place = site.excerpt.place();
    let (text, options) =
        (&place.text[place.span.start..place.span.end], ReadOptions { spans: true, ..read_options(m) });
    let read = read_whole(text, &mut m.heap, &mut m.atoms, &m.ops, options).map_or(Vec::new(), |it| it.spans);
    let mut spans: Vec<Span> = read.into_iter().filter_map(|(term, span)| Lambda::of(m, term).map(|_| span)).collect();
    if spans.len() != site.excerpt.lambda_count {
        return place;
    }
    spans.sort_by_key(|span| span.start);
    let Span { start, end } = spans[site.position];
    Place { span: Span { start: place.span.start + start, end: place.span.start + end }, ..place }
}
