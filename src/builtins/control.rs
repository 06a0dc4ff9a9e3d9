//! Control, exceptions, and collecting answers.

use crate::machine::{Builtin, Error, Machine, Record, Result, Step};
use crate::term::{Atom, Term, atom};
use std::time::Duration;

pub const TABLE: &[Builtin] = &[
    Builtin::new("true", 0, |_, _| Ok(true), "true: succeeds."),
    Builtin::new("otherwise", 0, |_, _| Ok(true), "otherwise: succeeds."),
    Builtin::new("fail", 0, |_, _| Ok(false), "fail: fails."),
    Builtin::new("false", 0, |_, _| Ok(false), "false: fails."),
    Builtin::new("!", 0, |_, _| Ok(true), "!: drops the choices made since the clause's predicate was called."),
    Builtin::new(",", 2, |m, a| construct(m, atom::COMMA, a), "(:First, :Second): both goals.").meta("00"),
    Builtin::new(";", 2, |m, a| construct(m, atom::SEMICOLON, a), "(:Either ; :Or): one goal, then the other.").meta("00"),
    Builtin::new("|", 2, |m, a| construct(m, atom::BAR, a), "(:Either | :Or): the same as ;/2.").meta("00"),
    Builtin::new("->", 2, |m, a| construct(m, atom::ARROW, a), "(:If -> :Then): Then, for the first answer of If. Follow it with `; Else`.").meta("00"),
    Builtin::new("*->", 2, |m, a| construct(m, atom::SOFT_ARROW, a), "(:If *-> :Then): Then, for each answer of If. Follow it with `; Else`.").meta("00"),
    Builtin::new("\\+", 1, negate, "\\+ :Goal: Goal has no answer.").meta("0"),
    Builtin::new("not", 1, negate, "not(:Goal): Goal has no answer.").meta("0"),
    Builtin::new(":", 2, qualified, "+Module : :Goal: calls Goal in Module. With a variable, a number or a list on the left, it declares intervals as ::/2 does."),
    Builtin::new("^", 2, |m, a| call(m, &a[1..]), "?Variable ^ :Goal: calls Goal. In bagof/3, answers are not grouped by Variable.").meta("?0"),
    Builtin::new("call", 1, call, "call(:Goal): calls Goal. A cut inside it is local.").meta("0"),
    Builtin::new("call", 2, call, "call(:Goal, ?A): calls Goal with one more argument.").meta("1?"),
    Builtin::new("call", 3, call, "call(:Goal, ?A, ?B): calls Goal with two more arguments.").meta("2??"),
    Builtin::new("call", 4, call, "call(:Goal, ?A, ?B, ?C): calls Goal with three more arguments.").meta("3???"),
    Builtin::new("call", 5, call, "call(:Goal, ?A, ...): calls Goal with four more arguments.").meta("4????"),
    Builtin::new("call", 6, call, "call(:Goal, ?A, ...): calls Goal with five more arguments.").meta("5?????"),
    Builtin::new("call", 7, call, "call(:Goal, ?A, ...): calls Goal with six more arguments.").meta("6??????"),
    Builtin::new("call", 8, call, "call(:Goal, ?A, ...): calls Goal with seven more arguments.").meta("7???????"),
    Builtin::new("call", 9, call, "call(:Goal, ?A, ...): calls Goal with eight more arguments.").meta("8????????"),
    Builtin::new("call", 10, call, "call(:Goal, ?A, ...): calls Goal with nine more arguments.").meta("9?????????"),
    Builtin::new("apply", 2, apply, "apply(:Goal, +Arguments): calls Goal with a list of more arguments.").meta(":?"),
    Builtin::new("once", 1, once, "once(:Goal): the first answer of Goal.").meta("0"),
    Builtin::new("ignore", 1, ignore, "ignore(:Goal): the first answer of Goal, if it has one.").meta("0"),
    Builtin::new("forall", 2, forall, "forall(:Condition, :Action): Action succeeds for every answer of Condition.").meta("00"),
    Builtin::new("repeat", 0, |m, _| m.choices(&[], |_, _| Ok(Step::More(true))), "repeat: succeeds again and again."),
    Builtin::new("findall", 3, |m, a| find_all(m, a, Term::NIL), "findall(?Template, :Goal, -List): a copy of Template for each answer of Goal.").meta("?0?"),
    Builtin::new("findall", 4, |m, a| find_all(m, a, a[3]), "findall(?Template, :Goal, -List, ?Tail): as findall/3, with a list that ends in Tail.").meta("?0??"),
    Builtin::new("$open_bag", 2, open_bag, "$open_bag(@List, -Bag): starts collecting terms for List."),
    Builtin::new("$add_to_bag", 2, add_to_bag, "$add_to_bag(+Bag, ?Term): adds a copy of Term, and fails."),
    Builtin::new("$close_bag", 3, close_bag, "$close_bag(+Bag, -List, ?Tail): the terms that were added."),
    Builtin::new("catch", 3, |m, a| m.call_catching(a[0], a[1], a[2]), "catch(:Goal, ?Catcher, :Recovery): calls Goal, and Recovery in its place if it throws a term that unifies with Catcher.").meta("0?0"),
    Builtin::new("catch_with_backtrace", 3, |m, a| m.call_catching(a[0], a[1], a[2]), "catch_with_backtrace(:Goal, ?Catcher, :Recovery): the same as catch/3.").meta("0?0"),
    Builtin::new("throw", 1, throw, "throw(+Ball): raises an exception."),
    Builtin::new("halt", 0, |_, _| Err(Error::halt(0)), "halt: ends the process with status 0."),
    Builtin::new("halt", 1, |m, a| Err(Error::halt(m.get_int(a[0])? as i32)), "halt(+Status): ends the process."),
    Builtin::new("abort", 0, abort, "abort: abandons the query."),
    Builtin::new("call_cleanup", 2, |m, a| with_cleanup(m, Term::TRUE, a[0], None, a[1]), "call_cleanup(:Goal, :Cleanup): setup_call_cleanup/3 with no setup.").meta("00"),
    Builtin::new("setup_call_cleanup", 3, |m, a| with_cleanup(m, a[0], a[1], None, a[2]), "setup_call_cleanup(:Setup, :Goal, :Cleanup): calls Setup once, then Goal, and Cleanup as soon as Goal has ended, failed, thrown or been cut.").meta("000"),
    Builtin::new("setup_call_catcher_cleanup", 4, |m, a| with_cleanup(m, a[0], a[1], Some(a[2]), a[3]), "setup_call_catcher_cleanup(:Setup, :Goal, ?Catcher, :Cleanup): as setup_call_cleanup/3, if Catcher unifies with the reason: exit, fail, !, exception(E) or external_exception(E).").meta("00?0"),
    Builtin::new("call_with_time_limit", 2, with_time_limit, "call_with_time_limit(+Seconds, :Goal): once(Goal), but throws time_limit_exceeded when the time is up.").meta("?0"),
    Builtin::new("$inference_limit", 2, inference_limit, "$inference_limit(-Old, +New): the count of inferences that must not be passed."),
    Builtin::new("trace", 0, |m, _| set_tracing(m, true), "trace: shows the Call, Exit, Redo and Fail of each of the program's predicates, and of the goals inside them, until notrace/0."),
    Builtin::new("notrace", 0, |m, _| set_tracing(m, false), "notrace: ends tracing."),
    Builtin::new("tracing", 0, |m, _| Ok(m.is_tracing()), "tracing: trace/0 is in force."),
    Builtin::new("at_halt", 1, at_halt, "at_halt(:Goal): runs Goal when the process ends.").meta("0"),
    Builtin::new("@", 2, in_context, "@(:Goal, +Module): calls Goal as if from Module."),
];

fn call(m: &mut Machine, a: &[Term]) -> Result {
    m.transfer(m.context_module(), a[0], &a[1..])
}

fn qualified(m: &mut Machine, a: &[Term]) -> Result {
    if let Some(module) = a[0].as_atom().filter(|&module| module != atom::NIL) {
        return m.transfer(module, a[1], &[]);
    }
    let declare = m.atom("$declare");
    m.transfer(m.context_module(), declare, a)
}

fn construct(m: &mut Machine, name: Atom, args: &[Term]) -> Result {
    let goal = m.heap.compound(name, args);
    call(m, &[goal])
}

/// Checks a goal that is about to become part of a larger one, so that an error names the goal alone.
fn checked(m: &Machine, goal: Term) -> Result<Term> {
    let (_, plain) = m.strip_module(goal);
    if plain.is_var() || !m.is_body(plain) { Err(Error::expected("callable", plain)) } else { Ok(goal) }
}

fn negate(m: &mut Machine, a: &[Term]) -> Result {
    construct(m, atom::NOT, &[checked(m, a[0])?])
}

fn apply(m: &mut Machine, a: &[Term]) -> Result {
    m.transfer(m.context_module(), a[0], &m.get_list(a[1])?)
}

fn once(m: &mut Machine, a: &[Term]) -> Result {
    construct(m, atom::ARROW, &[checked(m, a[0])?, Term::TRUE])
}

fn ignore(m: &mut Machine, a: &[Term]) -> Result {
    let attempt = m.heap.compound(atom::ARROW, &[checked(m, a[0])?, Term::TRUE]);
    construct(m, atom::SEMICOLON, &[attempt, Term::TRUE])
}

fn forall(m: &mut Machine, a: &[Term]) -> Result {
    let refuted = m.heap.compound(atom::NOT, &[a[1]]);
    let counterexample = m.heap.compound(atom::COMMA, &[checked(m, a[0])?, refuted]);
    construct(m, atom::NOT, &[counterexample])
}

fn find_all(m: &mut Machine, a: &[Term], tail: Term) -> Result {
    let goal = checked(m, a[1])?;
    if tail == Term::NIL {
        m.check_partial_list(a[2])?;
    }
    let bag = Term::int(m.open_bag() as i64);
    let filler = m.bag_filler(bag, [a[0], goal, a[2], tail]);
    call(m, &[filler])
}

fn open_bag(m: &mut Machine, a: &[Term]) -> Result {
    m.check_partial_list(a[0])?;
    let bag = Term::int(m.open_bag() as i64);
    m.unify(a[1], bag)
}

fn add_to_bag(m: &mut Machine, a: &[Term]) -> Result {
    m.add_to_bag(m.get_natural(a[0])?, a[1]).map(|()| false)
}

fn close_bag(m: &mut Machine, a: &[Term]) -> Result {
    let list = m.close_bag(m.get_natural(a[0])?, a[2])?;
    Ok(list.is_some_and(|list| m.unifies(a[1], list)))
}

fn throw(_: &mut Machine, a: &[Term]) -> Result {
    Err(if a[0].is_var() { Error::instantiation() } else { Error::ball(a[0]) })
}

fn abort(m: &mut Machine, _: &[Term]) -> Result {
    let abort = m.atom("abort");
    Err(Error::ball(m.compound("unwind", &[abort])))
}

fn with_cleanup(m: &mut Machine, setup: Term, goal: Term, catcher: Option<Term>, cleanup: Term) -> Result {
    let setup_goal = m.qualify(m.context_module(), setup);
    if setup != Term::TRUE && !m.once(setup_goal)? {
        return Ok(false);
    }
    m.get_callable(m.strip_module(cleanup).1)?;
    let catcher = catcher.unwrap_or_else(|| m.heap.var());
    m.call_with_cleanup(goal, catcher, cleanup)
}

fn with_time_limit(m: &mut Machine, a: &[Term]) -> Result {
    let seconds = m.eval(a[0])?.to_f64();
    if seconds <= 0.0 {
        return Err(Error::ball(m.atom("time_limit_exceeded")));
    }
    let goal = m.qualify(m.context_module(), a[1]);
    let alarm = m.start_alarm(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))?;
    let outcome = m.once(goal);
    m.stop_alarm(alarm);
    outcome
}

fn inference_limit(m: &mut Machine, a: &[Term]) -> Result {
    let old = m.set_inference_limit(m.get_natural(a[1])? as u64);
    m.unify_int(a[0], old.min(i64::MAX as u64) as i64)
}

fn set_tracing(m: &mut Machine, is_on: bool) -> Result {
    m.set_tracing(is_on);
    Ok(true)
}

fn in_context(m: &mut Machine, a: &[Term]) -> Result {
    m.transfer(m.get_atom(a[1])?, a[0], &[])
}

#[derive(Default)]
struct HaltGoals(Vec<Record>);

fn at_halt(m: &mut Machine, a: &[Term]) -> Result {
    m.make_room()?;
    let goal = m.qualify(m.context_module(), checked(m, a[0])?);
    let goal = m.record(goal);
    m.state::<HaltGoals>().0.push(goal);
    Ok(true)
}

/// Runs the goals of `at_halt/1`, newest first. After an error, a second call goes on with the rest.
pub fn run_halt_goals(m: &mut Machine) -> Result<()> {
    while let Some(goal) = m.state::<HaltGoals>().0.pop() {
        let goal = m.instantiate(&goal);
        m.once(goal)?;
    }
    Ok(())
}
