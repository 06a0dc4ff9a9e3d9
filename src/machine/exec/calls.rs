//! Calls and returns, and the stubs that enter predicates.

use super::code::{Code, Entry, Pc};
use super::operands::{ANY_COUNT, Family};
use super::{At, Cells, Handler, next, save};
use crate::machine::frames::Frame;
use crate::machine::{Builtin, Machine, PredId};
use crate::term::Term;

/// The words of a call before its operands: the handler, the entry, the arity and the size of the caller's frame.
const HEAD: usize = 4;
/// The words before a place of resumption.
const RESUMPTION: usize = 2;

#[inline(always)]
fn arity<const N: usize>(at: At) -> usize {
    if N == ANY_COUNT { at.pc.bits(2) as usize } else { N }
}

/// Enters the predicate of the call at `pc`, unless the machine needs service first.
#[inline(always)]
fn enter(m: &mut Machine, pc: Pc, frame: Frame, heap: Cells, frame_has_risen: bool) -> Pc {
    // SAFETY: the first operand of a call is its entry.
    let entry: &Entry = unsafe { pc.object(1) };
    m.fuel -= 1;
    if m.fuel < 0 || heap.top >= m.heap_limit || frame_has_risen && frame > m.frames.limit {
        std::hint::cold_path();
        save(m, At { pc, frame }, heap);
        return m.service(Some(entry.pred));
    }
    next(m, At { pc: entry.pc(), frame }, heap)
}

pub struct Call;

impl Family for Call {
    fn handler<const N: usize, const KINDS: u32>() -> Handler {
        call::<N, KINDS>
    }
}

fn call<const N: usize, const KINDS: u32>(m: &mut Machine, at: At, mut heap: Cells) -> Pc {
    let (arity, frame) = (arity::<N>(at), at.frame.add(at.pc.bits(3)).max(m.protected));
    frame.link(at.frame, at.pc.skip(HEAD + arity + RESUMPTION));
    for position in 0..arity {
        frame.set(position, at.value::<KINDS>(&mut heap, HEAD, position));
    }
    enter(m, at.pc, frame, heap, true)
}

pub struct Execute;

impl Family for Execute {
    fn handler<const N: usize, const KINDS: u32>() -> Handler {
        execute::<N, KINDS>
    }
}

fn execute<const N: usize, const KINDS: u32>(m: &mut Machine, at: At, mut heap: Cells) -> Pc {
    let is_protected = at.frame < m.protected;
    if N == ANY_COUNT || is_protected {
        return execute_above::<N, KINDS>(m, at, heap);
    }
    // Reading every argument before writing any lets them trade places.
    let mut args = [Term::NIL; 8];
    for (position, arg) in args.iter_mut().enumerate().take(N) {
        *arg = at.value::<KINDS>(&mut heap, HEAD, position);
    }
    for (position, &arg) in args.iter().enumerate().take(N) {
        at.frame.set(position, arg);
    }
    enter(m, at.pc, at.frame, heap, false)
}

/// A last call that builds its frame above the current one, and moves it down if that one is free.
#[inline(never)]
fn execute_above<const N: usize, const KINDS: u32>(m: &mut Machine, at: At, mut heap: Cells) -> Pc {
    let (arity, frame) = (arity::<N>(at), at.frame.add(at.pc.bits(3)).max(m.protected));
    for position in 0..arity {
        frame.set(position, at.value::<KINDS>(&mut heap, HEAD, position));
    }
    if N == ANY_COUNT && at.frame >= m.protected {
        (0..arity).for_each(|position| at.frame.set(position, frame.get(position)));
        return enter(m, at.pc, at.frame, heap, false);
    }
    frame.link(at.frame.caller(), at.frame.continuation());
    enter(m, at.pc, frame, heap, true)
}

#[inline]
pub fn proceed(m: &mut Machine, at: At, heap: Cells) -> Pc {
    if heap.top >= m.heap_limit {
        std::hint::cold_path();
        save(m, at, heap);
        return m.service(None);
    }
    next(m, At { pc: at.frame.continuation(), frame: at.frame.caller() }, heap)
}

/// `wake size`, then a place of resumption. Service is a call to a predicate that returns at once.
pub fn wake(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let resumed = at.skip(2 + RESUMPTION);
    if m.heap_limit == 0 {
        std::hint::cold_path();
        let frame = at.frame.add(at.pc.bits(1)).max(m.protected);
        frame.link(at.frame, resumed.pc);
        save(m, At { frame, ..at }, heap);
        return m.service(None);
    }
    next(m, resumed, heap)
}

/// `jump label`
pub fn jump(m: &mut Machine, at: At, heap: Cells) -> Pc {
    next(m, at.follow(1), heap)
}

pub fn stop(m: &mut Machine, at: At, heap: Cells) -> Pc {
    save(m, at, heap);
    Pc::STOP
}

fn pred_at(pc: Pc, operand: usize) -> PredId {
    PredId(pc.bits(operand) as u32)
}

/// `builtin pred builtin`
pub fn builtin(m: &mut Machine, at: At, heap: Cells) -> Pc {
    // SAFETY: `Entry::set_stub` put it there.
    let builtin: &Builtin = unsafe { at.pc.object(2) };
    let mut args = [Term::NIL; Builtin::MAX_ARITY];
    let args = &mut args[..builtin.arity];
    for (slot, arg) in args.iter_mut().enumerate() {
        *arg = heap.deref(at.frame.get(slot));
    }
    save(m, at, heap);
    m.frame_end = at.frame.end(builtin.arity);
    m.current = Some(pred_at(at.pc, 1));
    let outcome = m.poll().and_then(|()| (builtin.function)(m, args));
    m.conclude(outcome)
}

/// `clauses pred`
pub fn clauses(m: &mut Machine, at: At, heap: Cells) -> Pc {
    save(m, at, heap);
    let outcome = m.call_clauses(pred_at(at.pc, 1));
    m.conclude(outcome)
}

/// `resolve pred`
pub fn resolve(m: &mut Machine, at: At, heap: Cells) -> Pc {
    save(m, at, heap);
    let outcome = m.resolve(pred_at(at.pc, 1));
    m.conclude(outcome)
}

/// `qualify pred target`
pub fn qualify(m: &mut Machine, at: At, heap: Cells) -> Pc {
    save(m, at, heap);
    let outcome = m.enter_qualified(pred_at(at.pc, 1), pred_at(at.pc, 2));
    m.conclude(outcome)
}

/// `expand branch code`: compiles a branch of a switch, and makes the switch go there from now on.
pub fn expand(m: &mut Machine, at: At, heap: Cells) -> Pc {
    save(m, at, heap);
    // SAFETY: the assembler put it there.
    let code: &Code = unsafe { at.pc.object(2) };
    match m.compile_selection(&code.branches[at.pc.bits(1) as usize]) {
        Ok(start) => {
            code.patch(at.pc, start);
            start
        }
        Err(error) => m.raise(error),
    }
}
