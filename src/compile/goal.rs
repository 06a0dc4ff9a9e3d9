//! A clause's body as a tree of goals, numbered in the order of the text.

use super::slots::Variables;
use crate::machine::arith::Comparison;
use crate::machine::instr::Kinds;
use crate::machine::{Definition, Error, Machine, PredId, Result};
use crate::term::{Atom, Functor, Term, atom};

/// How deeply conditions, negations and disjunctions may nest. A chain of `,` or `;` counts once.
const MAX_NESTING: usize = 256;
/// Below this depth, `findall/3` and its kin are called and not compiled in place.
const MAX_INLINE_NESTING: usize = 32;

pub struct Parsed {
    pub head: Term,
    pub body: Vec<Goal>,
    pub variables: Variables,
}

pub struct Goal {
    /// For a choice, the number of the last goal inside it.
    pub number: usize,
    pub kind: Kind,
    /// Its distinct variables. Empty for a choice.
    pub variables: Vec<Term>,
}

/// The terms are dereferenced.
pub enum Kind {
    Call(PredId, Vec<Term>),
    Unify(Term, Term),
    Is(Term, Term),
    Compare(Comparison, Term, Term),
    Test(Kinds, Term),
    Identical(Term, Term, bool),
    Order(Comparison, Term, Term),
    Cut,
    Fail,
    Choice(Vec<Arm>),
}

/// One alternative of a disjunction or an if-then-else.
pub struct Arm {
    pub condition: Option<Vec<Goal>>,
    /// The condition may give all its answers.
    pub soft: bool,
    pub body: Vec<Goal>,
}

impl Goal {
    /// Visits every variable, some perhaps more than once.
    pub fn for_each_variable(&self, visit: &mut impl FnMut(Term)) {
        self.variables.iter().copied().for_each(&mut *visit);
        if let Kind::Choice(arms) = &self.kind {
            let goals = arms.iter().flat_map(|arm| arm.condition.iter().flatten().chain(&arm.body));
            goals.for_each(|goal| goal.for_each_variable(visit));
        }
    }
}

impl Parsed {
    pub fn new(m: &mut Machine, module: Atom, head: Term, body: Term) -> Result<Parsed> {
        let variables = m.term_variables(head).into_iter().map(|var| (var, Default::default())).collect();
        let mut parser = Parser { m, variables, count: 0 };
        let body = parser.conjunction(module, body, 0)?;
        Ok(Parsed { head, body, variables: parser.variables })
    }
}

struct Parser<'m> {
    m: &'m mut Machine,
    variables: Variables,
    count: usize,
}

fn type_test(name: Atom) -> Option<Kinds> {
    Some(match name {
        atom::VAR => Kinds::VAR,
        atom::NONVAR => Kinds::NONVAR,
        atom::ATOM => Kinds::ATOM,
        atom::NUMBER => Kinds::NUMBER,
        atom::ATOMIC => Kinds::ATOMIC,
        atom::COMPOUND => Kinds::COMPOUND,
        atom::INTEGER => Kinds::INTEGER,
        atom::FLOAT => Kinds::FLOAT,
        atom::CALLABLE => Kinds::CALLABLE,
        _ => return None,
    })
}

fn term_order(name: Atom) -> Option<Comparison> {
    Some(match name {
        atom::TERM_LESS => Comparison::Less,
        atom::TERM_LESS_EQUAL => Comparison::LessEqual,
        atom::TERM_GREATER => Comparison::Greater,
        atom::TERM_GREATER_EQUAL => Comparison::GreaterEqual,
        _ => return None,
    })
}

impl Parser<'_> {
    /// The control constructs that do the work of `findall/3`, `forall/2` or `ignore/1`, if its goals are known.
    fn expansion(&mut self, module: Atom, term: Term) -> Option<Term> {
        let m = &mut *self.m;
        let is_known = |goal: Term| !m.strip_module_in(module, goal).1.is_var() && m.is_body(goal);
        let is_built_in =
            || matches!(m.loaded_definition(module, m.heap.functor(term)?)?, Definition::Builtin(_)).then_some(());
        match m.heap.as_compound(term)? {
            (atom::FINDALL, &[template, goal, list]) if is_known(goal) => {
                let bag = m.heap.var();
                let open = m.heap.compound(atom::OPEN_BAG, &[list, bag]);
                let fill = m.bag_filler(bag, [template, goal, list, Term::NIL]);
                Some(m.heap.compound(atom::COMMA, &[open, fill]))
            }
            (atom::FORALL, &[condition, action]) if is_known(condition) && is_known(action) => {
                is_built_in()?;
                let refuted = m.heap.compound(atom::NOT, &[action]);
                let counterexample = m.heap.compound(atom::COMMA, &[condition, refuted]);
                Some(m.heap.compound(atom::NOT, &[counterexample]))
            }
            (atom::IGNORE, &[goal]) if is_known(goal) => {
                is_built_in()?;
                let attempt = m.heap.compound(atom::ARROW, &[goal, Term::TRUE]);
                Some(m.heap.compound(atom::SEMICOLON, &[attempt, Term::TRUE]))
            }
            _ => None,
        }
    }

    fn conjunction(&mut self, module: Atom, term: Term, depth: usize) -> Result<Vec<Goal>> {
        if depth > MAX_NESTING {
            let message = format!("control constructs nest more than {MAX_NESTING} deep");
            return Err(Error::representation("max_control_nesting").with_message(message));
        }
        let (mut goals, mut waiting) = (Vec::new(), vec![(module, term)]);
        while let Some((module, term)) = waiting.pop() {
            let (module, term) = self.m.strip_module_in(module, term);
            match self.m.heap.matches(term, atom::COMMA) {
                Some([first, rest]) => waiting.extend([(module, rest), (module, first)]),
                None if term == Term::TRUE => {}
                None => match (depth < MAX_INLINE_NESTING).then(|| self.expansion(module, term)).flatten() {
                    Some(expansion) => waiting.push((module, expansion)),
                    None => goals.push(self.goal(module, term, depth)?),
                },
            }
        }
        Ok(goals)
    }

    fn goal(&mut self, module: Atom, term: Term, depth: usize) -> Result<Goal> {
        if term.is_var() {
            let pred = self.m.pred_id(module, Functor::new(atom::CALL, 1));
            return Ok(self.leaf(term, Kind::Call(pred, vec![term])));
        }
        let functor = self.m.get_callable(term)?;
        let args: Vec<Term> = self.m.heap.args(term).iter().map(|&arg| self.m.deref(arg)).collect();
        let kind = match (functor.name(), &args[..]) {
            (atom::SEMICOLON | atom::BAR | atom::ARROW | atom::SOFT_ARROW, [_, _]) => {
                return self.disjunction(module, term, depth + 1);
            }
            // A goal that is not callable is an error only if it is reached.
            (atom::NOT, &[inner]) if self.m.is_body(inner) => {
                let condition = self.conjunction(module, inner, depth + 1)?;
                return Ok(self.negation(condition));
            }
            (atom::ONCE, &[inner]) if self.m.is_body(inner) => {
                let condition = Some(self.conjunction(module, inner, depth + 1)?);
                return Ok(self.choice(vec![Arm { condition, soft: false, body: Vec::new() }]));
            }
            (atom::NOT, &[inner]) => {
                let pred = self.m.pred_id(module, Functor::new(atom::CALL, 1));
                let condition = vec![self.leaf(inner, Kind::Call(pred, args))];
                return Ok(self.negation(condition));
            }
            (atom::NOT_EQUAL, &[left, right]) => {
                let condition = vec![self.leaf(term, Kind::Unify(left, right))];
                return Ok(self.negation(condition));
            }
            (atom::CUT | atom::DOLLAR, []) => Kind::Cut,
            (atom::FAIL | atom::FALSE, []) => Kind::Fail,
            (atom::EQUAL, &[left, right]) => Kind::Unify(left, right),
            (atom::IS, &[left, right]) => Kind::Is(left, right),
            (atom::IDENTICAL, &[left, right]) => Kind::Identical(left, right, true),
            (atom::NOT_IDENTICAL, &[left, right]) => Kind::Identical(left, right, false),
            (name, &[left, right]) if let Some(test) = Comparison::named(name) => Kind::Compare(test, left, right),
            (name, &[left, right]) if let Some(test) = term_order(name) => Kind::Order(test, left, right),
            (name, &[only]) if let Some(kinds) = type_test(name) => Kind::Test(kinds, only),
            _ => Kind::Call(self.m.pred_id(module, functor), args),
        };
        Ok(self.leaf(term, kind))
    }

    fn leaf(&mut self, term: Term, kind: Kind) -> Goal {
        self.count += 1;
        let variables = self.m.term_variables(term);
        for &var in &variables {
            self.variables.entry(var).or_default().last_goal = self.count;
        }
        Goal { number: self.count, kind, variables }
    }

    fn choice(&self, arms: Vec<Arm>) -> Goal {
        Goal { number: self.count, kind: Kind::Choice(arms), variables: Vec::new() }
    }

    fn negation(&mut self, condition: Vec<Goal>) -> Goal {
        let refute = Arm { condition: Some(condition), soft: false, body: vec![self.leaf(Term::NIL, Kind::Fail)] };
        self.choice(vec![refute, Arm { condition: None, soft: false, body: Vec::new() }])
    }

    fn disjunction(&mut self, module: Atom, term: Term, depth: usize) -> Result<Goal> {
        let (mut arms, mut rest) = (Vec::new(), Some(term));
        while let Some(term) = rest.take() {
            let heap = &self.m.heap;
            let arm = match heap.matches(term, atom::SEMICOLON).or_else(|| heap.matches(term, atom::BAR)) {
                Some([first, others]) => {
                    rest = Some(others);
                    first
                }
                None => term,
            };
            let soft = heap.matches(arm, atom::SOFT_ARROW);
            let (condition, body) = match heap.matches(arm, atom::ARROW).or(soft) {
                Some([condition, body]) => (Some(self.conjunction(module, condition, depth)?), body),
                None => (None, arm),
            };
            arms.push(Arm { condition, soft: soft.is_some(), body: self.conjunction(module, body, depth)? });
        }
        Ok(self.choice(arms))
    }
}
