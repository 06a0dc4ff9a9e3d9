//! Where a program's lambdas are written. A running lambda is a plain term, so its site is found by its shape.

use std::cell::Cell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::builtins::io::text_with;
use crate::builtins::messages::Place;
use crate::machine::{Machine, Result};
use crate::syntax::{Names, Sentence, Span, WriteOptions};
use crate::term::{Functor, Term, atom};

/// `Head>>Body`, where the head is `Parameters` or `Shared/Parameters`.
#[derive(Clone, Copy)]
pub(super) struct Lambda {
    pub head: Term,
    pub body: Term,
}

impl Lambda {
    /// A term that is a lambda, and not a shift.
    pub fn of(m: &Machine, term: Term) -> Option<Lambda> {
        let (name, &[head, body]) = m.heap.as_compound(term)? else { return None };
        let lambda = Lambda { head, body };
        let is_list = |list| list == Term::NIL || m.heap.as_cons(list).is_some();
        (m.name(name) == ">>" && is_list(lambda.parameters(m))).then_some(lambda)
    }

    pub fn shared(self, m: &Machine) -> Term {
        m.heap.matches(self.head, atom::SLASH).map_or(Term::NIL, |[shared, _]| shared)
    }

    pub fn parameters(self, m: &Machine) -> Term {
        m.heap.matches(self.head, atom::SLASH).map_or(m.deref(self.head), |[_, parameters]| parameters)
    }

    /// The body without its module.
    pub fn goal(self, m: &Machine) -> Term {
        m.strip_module(self.body).1
    }
}

/// What a lambda is forgotten with.
#[derive(Clone, PartialEq)]
pub enum Origin {
    File(Rc<str>),
    Query,
}

/// The lines of a clause or a query that has lambdas.
pub(super) struct Excerpt {
    origin: Origin,
    file: String,
    text: String,
    first_line: usize,
    span: Span,
    /// The predicate of which it is a clause.
    predicate: Option<Functor>,
    pub lambda_count: usize,
}

impl Excerpt {
    pub fn place(&self) -> Place<'_> {
        Place { file: &self.file, text: &self.text, first_line: self.first_line, span: self.span }
    }
}

type Terms = smallvec::SmallVec<[Term; 16]>;

/// A subterm of a lambda as it was written.
enum Node {
    /// Its position among the site's variables.
    Variable(usize),
    Compound(Functor),
    /// An atom or a small integer.
    Constant(Term),
    OtherConstant,
}

pub(super) struct SiteVariable {
    pub name: Option<String>,
    /// It is neither a parameter nor shared.
    pub is_copied: bool,
    /// It is copied, and the text around the lambda uses it too.
    is_outer: bool,
}

pub(super) struct Site {
    pub excerpt: Rc<Excerpt>,
    /// How many of the excerpt's lambdas start before this one.
    pub position: usize,
    pub head_text: String,
    pub variables: Vec<SiteVariable>,
    pub has_warned: Cell<bool>,
    /// The head and then the goal, in prefix order.
    shape: Vec<Node>,
}

impl Site {
    /// Whether a running lambda may have been written here, and if so surely has no suspect.
    fn clears(&self, m: &Machine, lambda: Lambda, variable_count: impl Fn() -> usize) -> bool {
        let Some(values) = self.values_in(m, lambda) else { return false };
        let mut copied = self.variables.iter().zip(&values).filter(|(variable, _)| variable.is_copied);
        // Bound data need not be searched if every variable of the lambda is in plain sight.
        let hides_none = || values.iter().filter(|value| value.is_var()).count() == variable_count();
        !copied.clone().any(|(variable, value)| value.is_attributed() || variable.is_outer && value.is_var())
            && (!copied.any(|(_, value)| value.is_compound()) || hides_none())
    }

    /// What its variables stand for, if a running lambda may have been written here.
    fn values_in(&self, m: &Machine, lambda: Lambda) -> Option<Terms> {
        let (mut values, mut pending) = (Terms::new(), Terms::new());
        pending.extend([lambda.goal(m), lambda.head]);
        for node in &self.shape {
            let term = m.deref(pending.pop()?);
            match *node {
                Node::Variable(number) if number == values.len() => values.push(term),
                Node::Variable(number) if values[number] == term => {}
                Node::Compound(functor) if m.heap.functor(term) == Some(functor) => {
                    pending.extend(m.heap.args(term).iter().rev().copied());
                }
                Node::Constant(constant) if constant == term => {}
                Node::OtherConstant if !term.is_var() && !term.is_compound() => {}
                _ => return None,
            }
        }
        Some(values)
    }
}

/// The sites, by the functor of their goal.
#[derive(Default)]
struct Sites(FxHashMap<Functor, Rc<Vec<Rc<Site>>>>);

/// The site that last cleared a lambda, which in a loop will clear the next.
#[derive(Default)]
struct LastClear(Option<Rc<Site>>);

/// A quick test that a running lambda has no suspect, given how to count all its variables. Most calls end here.
pub(super) fn is_clear(m: &mut Machine, lambda: Lambda, variable_count: impl Fn() -> usize) -> bool {
    if m.state::<LastClear>().0.clone().is_some_and(|site| site.clears(m, lambda, &variable_count)) {
        return true;
    }
    let Some(sites) = sites_like(m, lambda) else { return false };
    let site = sites.iter().find(|site| site.clears(m, lambda, &variable_count));
    site.inspect(|&site| m.state::<LastClear>().0 = Some(site.clone())).is_some()
}

fn sites_like(m: &mut Machine, lambda: Lambda) -> Option<Rc<Vec<Rc<Site>>>> {
    let functor = m.heap.functor(lambda.goal(m))?;
    m.state::<Sites>().0.get(&functor).cloned()
}

/// The likeliest sites of a running lambda, each with the values of its variables. There are several if one lambda is
/// written twice, and no frame tells which is running.
pub(super) fn sites_of(m: &mut Machine, lambda: Lambda) -> Vec<(Rc<Site>, Terms)> {
    let Some(sites) = sites_like(m, lambda) else { return Vec::new() };
    let mut found: Vec<_> = sites.iter().filter_map(|site| Some((site.clone(), site.values_in(m, lambda)?))).collect();
    if found.len() > 1 {
        let most_detail = found.iter().map(|(site, _)| site.shape.len()).max();
        found.retain(|(site, _)| Some(site.shape.len()) == most_detail);
        let mut callers = m.own_callers().map(|pred| Some(m.predicate(pred).functor));
        if let Some(caller) = callers.find(|&caller| found.iter().any(|(site, _)| site.excerpt.predicate == caller)) {
            found.retain(|(site, _)| site.excerpt.predicate == caller);
        }
    }
    found
}

/// The variables of a running lambda that the text around it uses too, at whichever of its sites it was written.
pub(super) fn outer_variables(m: &mut Machine, lambda: Lambda) -> FxHashSet<Term> {
    let outer_at = |(site, values): (Rc<Site>, Terms), m: &mut Machine| -> FxHashSet<Term> {
        let outer =
            site.variables.iter().zip(values).filter(|(variable, value)| variable.is_outer && !value.is_atomic());
        outer.flat_map(|(_, value)| m.term_variables(value)).collect()
    };
    sites_of(m, lambda).into_iter().map(|site| outer_at(site, m)).reduce(|all, more| &all & &more).unwrap_or_default()
}

pub fn forget_lambdas(m: &mut Machine, origin: &Origin) {
    m.state::<LastClear>().0 = None;
    m.state::<Sites>().0.retain(|_, sites| {
        Rc::make_mut(sites).retain(|site| site.excerpt.origin != *origin);
        !sites.is_empty()
    });
}

/// Notes the lambdas of a goal, in place of those of the last query.
pub fn note_query_lambdas(m: &mut Machine, place: Place, sentence: &Sentence, goal: Term) -> Result<()> {
    forget_lambdas(m, &Origin::Query);
    note_lambdas(m, Origin::Query, place, sentence, goal)
}

/// Notes the lambdas of `clause`, which is what a sentence in the text of `place` has been translated to.
pub fn note_lambdas(m: &mut Machine, origin: Origin, place: Place, sentence: &Sentence, clause: Term) -> Result<()> {
    /// How many bytes of its first and last lines are kept around the sentence.
    const MARGIN: usize = 200;
    let Span { start, end } = sentence.span;
    if !place.text[start..end].contains(">>") || m.is_cyclic(clause) {
        return Ok(());
    }
    let nesting = Nesting::of(m, clause)?;
    let before = &place.text[place.text.ceil_char_boundary(start.saturating_sub(MARGIN))..start];
    let indent = before.rsplit('\n').next().unwrap_or_default();
    let ending = place.text[end..place.text.floor_char_boundary(end + MARGIN)].lines().next().unwrap_or_default();
    let head = m.heap.matches(clause, atom::NECK).map(|[head, _]| m.strip_module(head).1);
    let excerpt = Rc::new(Excerpt {
        origin,
        file: place.file.to_owned(),
        text: [indent, &place.text[start..end], ending].concat(),
        first_line: place.first_line + sentence.line - 1,
        span: Span { start: indent.len(), end: indent.len() + end - start },
        predicate: head.and_then(|head| m.heap.functor(head)),
        lambda_count: nesting.lambdas.len(),
    });
    let names: Names = sentence.variables.iter().map(|it| (m.deref(it.term), it.name.to_owned())).collect();
    for (position, &(lambda, _)) in nesting.lambdas.iter().enumerate().filter(|(at, _)| nesting.is_shallow(*at)) {
        let Some(functor) = m.heap.functor(lambda.goal(m)) else { continue };
        let (shape, variables) = shape_of(m, lambda);
        let own = m.term_variables(lambda.head).len();
        let describe = |(number, var): (usize, Term)| SiteVariable {
            name: names.get(&var).cloned(),
            is_copied: number >= own,
            is_outer: number >= own && nesting.around(position).any(|scope| nesting.uses.contains(&(var, scope))),
        };
        let variables = variables.into_iter().enumerate().map(describe).collect();
        let head_text = head_text(m, lambda, &names)?;
        let site =
            Site { excerpt: excerpt.clone(), position, head_text, variables, has_warned: Cell::new(false), shape };
        Rc::make_mut(m.state::<Sites>().0.entry(functor).or_default()).push(Rc::new(site));
    }
    Ok(())
}

fn head_text(m: &mut Machine, lambda: Lambda, names: &Names) -> Result<String> {
    let name = |var| (var, names.get(&var).map_or("_", String::as_str).to_owned());
    let names: Names = m.term_variables(lambda.head).into_iter().map(name).collect();
    let head = if lambda.shared(m) == Term::NIL { lambda.parameters(m) } else { lambda.head };
    text_with(m, head, WriteOptions::QUOTED, &names)
}

/// The nodes of a lambda, and its variables in the order in which they first occur.
fn shape_of(m: &Machine, lambda: Lambda) -> (Vec<Node>, indexmap::IndexSet<Term>) {
    let (mut shape, mut variables) = (Vec::new(), indexmap::IndexSet::new());
    let mut pending = vec![lambda.goal(m), lambda.head];
    while let Some(term) = pending.pop().map(|term| m.deref(term)) {
        pending.extend(m.heap.args(term).iter().rev());
        shape.push(match m.heap.functor(term).inspect(|functor| _ = m.atoms.pin(functor.name())) {
            _ if term.is_var() => Node::Variable(variables.insert_full(term).0),
            _ if !term.is_pointer() => Node::Constant(term),
            Some(functor) => Node::Compound(functor),
            None => Node::OtherConstant,
        });
    }
    (shape, variables)
}

/// The position of a lambda, or `None` for the clause outside them all.
type Scope = Option<usize>;

/// How the lambdas of a clause lie within one another.
#[derive(Default)]
struct Nesting {
    /// In the order of the text, each with the scope in which it stands.
    lambdas: Vec<(Lambda, Scope)>,
    /// Each variable with each scope that is the innermost of one of its occurrences.
    uses: FxHashSet<(Term, Scope)>,
}

impl Nesting {
    fn of(m: &mut Machine, clause: Term) -> Result<Nesting> {
        let (mut nesting, mut pending) = (Nesting::default(), vec![(clause, None)]);
        while let Some((term, scope)) = pending.pop() {
            m.poll()?;
            if let Some(lambda) = Lambda::of(m, term) {
                let inner = Some(nesting.lambdas.len());
                nesting.lambdas.push((lambda, scope));
                pending.extend([(lambda.body, inner), (lambda.parameters(m), inner), (lambda.shared(m), scope)]);
            } else if m.deref(term).is_var() {
                nesting.uses.insert((m.deref(term), scope));
            } else {
                pending.extend(m.heap.args(term).iter().rev().map(|&arg| (arg, scope)));
            }
        }
        Ok(nesting)
    }

    /// The scopes that enclose a lambda, innermost first.
    fn around(&self, position: usize) -> impl Iterator<Item = Scope> {
        std::iter::successors(Some(self.lambdas[position].1), |scope| scope.map(|outer| self.lambdas[outer].1))
    }

    /// A shape repeats those within it, so a limit on depth keeps their total size linear.
    fn is_shallow(&self, position: usize) -> bool {
        const MAX_DEPTH: usize = 8;
        self.around(position).nth(MAX_DEPTH).is_none()
    }
}
