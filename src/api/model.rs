//! Models that are built and solved with no Prolog text. They run as goals on an engine of their own.

use std::sync::atomic::{AtomicU64, Ordering};

use super::{Answer, Answers, Engine, Error, ErrorKind, Expression, Interrupter, Interval, Proof, Value, Variable};
use crate::machine::Machine;
use crate::term::{Term, atom};

/// Variables and the constraints on them. Each search starts afresh, so a model may grow between searches.
pub struct Model {
    engine: Engine,
    id: u64,
    /// The type and the bounds of each variable.
    domains: Vec<(&'static str, [Expression; 2])>,
    constraints: Vec<Expression>,
    groups: Vec<Vec<Variable>>,
}

/// The solutions of a model, each found when it is asked for, and in the same order on every run.
pub struct Solutions<'m> {
    answers: Answers<'m>,
    model: u64,
}

/// A box around a solution.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    answer: Answer,
    model: u64,
    proof: Proof,
}

/// The outcome of an optimization.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// Encloses the best value of the objective. One bound is infinite if it is unbounded, or if no solution is proved.
    pub value: Interval,
    /// A box around a solution whose objective lies in `value`, if its proof is not [`Proof::Unknown`].
    pub solution: Solution,
}

impl Default for Model {
    fn default() -> Self {
        Self::new()
    }
}

impl Model {
    /// A model with no variables.
    pub fn new() -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let id = MADE.fetch_add(1, Ordering::Relaxed);
        Self { engine: Engine::new(), id, domains: Vec::new(), constraints: Vec::new(), groups: Vec::new() }
    }

    /// A new real variable. Its bounds may be infinite.
    pub fn real(&mut self, low: f64, high: f64) -> Variable {
        self.declare("real", [low.into(), high.into()])
    }

    /// A new integer variable.
    pub fn integer(&mut self, low: i64, high: i64) -> Variable {
        self.declare("integer", [low.into(), high.into()])
    }

    /// A new variable that is 0 or 1.
    pub fn boolean(&mut self) -> Variable {
        self.integer(0, 1)
    }

    fn declare(&mut self, kind: &'static str, bounds: [Expression; 2]) -> Variable {
        self.domains.push((kind, bounds));
        Variable { model: self.id, index: self.domains.len() - 1 }
    }

    /// Adds a constraint: a comparison, or any other expression that must be 1.
    pub fn require(&mut self, constraint: impl Into<Expression>) {
        self.constraints.push(constraint.into());
    }

    /// Requires that no two of the variables are equal.
    pub fn all_different(&mut self, variables: &[Variable]) {
        self.groups.push(variables.to_vec());
    }

    /// A handle that stops this model's running search.
    pub fn interrupter(&self) -> Interrupter {
        self.engine.interrupter()
    }

    /// Gives one answer for each solution, as `solve/1` does. A connected continuum is one answer.
    ///
    /// ```
    /// let mut model = bnrlog::Model::new();
    /// let [a, b, c] = [(); 3].map(|()| model.integer(1, 20));
    /// model.require((a * a + b * b).equals(c * c) & a.at_most(b));
    /// assert_eq!(model.solve()?.count(), 6);
    /// # Ok::<(), bnrlog::Error>(())
    /// ```
    pub fn solve(&mut self) -> Result<Solutions<'_>, Error> {
        let model = self.id;
        let answers = self.start(None, |m, variables, [_, status]| {
            let status = m.compound("status", &[status]);
            let arguments = [m.heap.list(variables), m.heap.list(&[status])];
            m.compound("solve", &arguments)
        })?;
        Ok(Solutions { answers, model })
    }

    /// The global minimum to six digits, or `None` if it is proved that there is no solution.
    ///
    /// ```
    /// let mut model = bnrlog::Model::new();
    /// let (x, y) = (model.real(0.0, 10.0), model.real(0.0, 10.0));
    /// model.require((x * y).at_least(4));
    /// let optimum = model.minimize(x + y)?.unwrap();
    /// assert!(optimum.value.contains(4.0));
    /// assert!((optimum.solution.interval(x).midpoint() - 2.0).abs() < 0.01);
    /// # Ok::<(), bnrlog::Error>(())
    /// ```
    pub fn minimize(&mut self, objective: impl Into<Expression>) -> Result<Option<Optimum>, Error> {
        self.optimize("global_minimize", &objective.into())
    }

    /// As [`minimize`](Self::minimize), for the maximum.
    pub fn maximize(&mut self, objective: impl Into<Expression>) -> Result<Option<Optimum>, Error> {
        self.optimize("global_maximize", &objective.into())
    }

    fn optimize(&mut self, predicate: &str, objective: &Expression) -> Result<Option<Optimum>, Error> {
        let model = self.id;
        let mut answers = self.start(Some(objective), |m, variables, [value, status]| {
            // The search covers only what the objective reaches, and the other constraints must hold too.
            let mut goal = objective.term(m, variables);
            for &variable in variables {
                let nothing = m.compound("*", &[Term::int(0), variable]);
                goal = m.compound("+", &[goal, nothing]);
            }
            let status = m.compound("status", &[status]);
            let options = m.heap.list(&[status]);
            m.compound(predicate, &[goal, value, options])
        })?;
        let Some(answer) = answers.next().transpose()? else { return Ok(None) };
        let value = answer.interval("value").expect("an optimum is an interval or a number");
        Ok(Some(Optimum { value, solution: Solution::new(answer, model) }))
    }

    /// Posts the model, then runs the goal that `search` makes of its variables and of `[value, status]`.
    fn start(
        &mut self,
        objective: Option<&Expression>,
        search: impl FnOnce(&mut Machine, &[Term], [Term; 2]) -> Term,
    ) -> Result<Answers<'_>, Error> {
        let Self { engine, id, domains, constraints, groups } = self;
        let used = constraints.iter().chain(objective).flat_map(Expression::variables);
        if used.chain(groups.iter().flatten().copied()).any(|variable| variable.model != *id) {
            return Err(Error::new(ErrorKind::ForeignVariable, "a variable belongs to another model"));
        }
        engine.start(|m| {
            let variables: Vec<Term> = domains.iter().map(|_| m.heap.var()).collect();
            let mut goals = Vec::new();
            for (&variable, (kind, bounds)) in variables.iter().zip(&*domains) {
                let bounds = bounds.each_ref().map(|bound| bound.term(m, &[]));
                let domain = m.compound(kind, &bounds);
                goals.push(m.heap.compound(atom::DOUBLE_COLON, &[variable, domain]));
            }
            for group in &*groups {
                let members: Vec<Term> = group.iter().map(|member| variables[member.index]).collect();
                let members = m.heap.list(&members);
                goals.push(m.compound("all_different", &[members]));
            }
            for constraint in &*constraints {
                let constraint = constraint.term(m, &variables);
                goals.push(m.heap.compound(atom::CURLY, &[constraint]));
            }
            let results = [m.heap.var(), m.heap.var()];
            goals.push(search(m, &variables, results));
            let mut named: Vec<(String, Term)> = variables.into_iter().map(|term| (String::new(), term)).collect();
            named.extend([("value".to_owned(), results[0]), ("status".to_owned(), results[1])]);
            let goals = m.heap.list(&goals);
            Ok((m.heap.compound(atom::CALL_ALL, &[goals]), named))
        })
    }
}

impl Iterator for Solutions<'_> {
    type Item = Result<Solution, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.answers.next()?.map(|answer| Solution::new(answer, self.model)))
    }
}

impl Solution {
    fn new(answer: Answer, model: u64) -> Self {
        let proof = match answer.get("status") {
            Some(Value::Atom(status)) if status == "unique" => Proof::Unique,
            Some(Value::Atom(status)) if ["exists", "optimal", "feasible"].contains(&status.as_str()) => Proof::Exists,
            _ => Proof::Unknown,
        };
        Self { answer, model, proof }
    }

    /// The variable's bounds.
    ///
    /// # Panics
    /// If the variable was not in the model when it was solved.
    pub fn interval(&self, variable: Variable) -> Interval {
        self.binding(variable).2.expect("a variable of a model is an interval or a number")
    }

    /// The variable's value, if that is known to be an integer.
    ///
    /// # Panics
    /// If the variable was not in the model when it was solved.
    pub fn integer(&self, variable: Variable) -> Option<i64> {
        if let Value::Integer(value) = self.binding(variable).1 { Some(value) } else { None }
    }

    fn binding(&self, variable: Variable) -> &(String, Value, Option<Interval>) {
        let own = self.answer.bindings.get(variable.index).filter(|it| variable.model == self.model && it.0.is_empty());
        own.expect("the variable was not in the model when it was solved")
    }

    /// What is proved of this box.
    pub fn proof(&self) -> Proof {
        self.proof
    }
}
