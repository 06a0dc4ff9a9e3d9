//! Making choice points, backtracking and cutting.

use super::code::Pc;
use super::{At, Cells, calls, next, save, slowly};
use crate::machine::Machine;
use crate::machine::control::Choice;
use crate::machine::memory::spare_room;
use crate::term::Term;

/// The choice point under a height.
#[inline(always)]
fn under(m: &Machine, height: usize) -> &Choice {
    debug_assert!((1..=m.choices.len()).contains(&height));
    // SAFETY: heights count existing choice points, and the machine's first one is never dropped.
    unsafe { m.choices.get_unchecked(height - 1) }
}

/// `Machine::truncate_choices`, unchecked.
#[inline(always)]
fn truncate(m: &mut Machine, height: usize) {
    let Choice { protected, heap, .. } = *under(m, height);
    // SAFETY: as in `under`, the height is no more than the length.
    unsafe { m.choices.set_len(height) };
    m.protected = protected;
    m.barrier = heap.max(m.frozen);
}

/// `try alternative size [mark]`
pub fn try_else<const MARK: bool>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let level = m.choices.len();
    if level == m.choices.capacity() {
        return slowly(m, at, heap, grow_choices);
    }
    let protected = at.frame.add(at.pc.bits(2)).max(m.protected);
    let trail = m.trail.len();
    m.choices.push(Choice { alternative: at.pc.target(1), frame: at.frame, protected, heap: heap.top, trail });
    (m.protected, m.barrier) = (protected, heap.top);
    if MARK {
        at.set_slot(3, Term::int(level as i64));
    }
    next(m, at.skip(3 + usize::from(MARK)), heap)
}

#[inline(never)]
fn grow_choices(m: &mut Machine, pc: Pc) -> Pc {
    m.choices.reserve_exact(spare_room(m.choices.len()) + 64);
    pc
}

#[inline(never)]
pub fn fail(m: &mut Machine, at: At, mut heap: Cells) -> Pc {
    let height = m.choices.len();
    let target = under(m, height).trail;
    let mut length = m.trail.len();
    while length > target {
        length -= 1;
        // SAFETY: the index is below the trail's length.
        let entry = unsafe { *m.trail.get_unchecked(length) };
        if entry.place & 7 != 0 {
            m.trail.truncate(length + 1);
            return slowly(m, at, heap, backtrack);
        }
        heap.store(entry.place, entry.old);
    }
    // SAFETY: this shortens the trail.
    unsafe { m.trail.set_len(length) };
    let choice = *under(m, height);
    heap.top = choice.heap.max(m.frozen);
    truncate(m, height - 1);
    next(m, At { pc: choice.alternative, frame: choice.frame }, heap)
}

#[inline(never)]
fn backtrack(m: &mut Machine, _: Pc) -> Pc {
    m.backtrack()
}

/// Cuts to a height, and goes on at `at`.
#[inline(always)]
fn cut_then(m: &mut Machine, at: At, heap: Cells, height: usize) -> Pc {
    if height < m.resource_height {
        save(m, at, heap);
        return cut_resources(m, at.pc, height);
    }
    truncate(m, height);
    next(m, at, heap)
}

#[inline(never)]
fn cut_resources(m: &mut Machine, pc: Pc, height: usize) -> Pc {
    // The resources were made by callees, so their frames end above the current one.
    m.frame_end = m.protected;
    m.suspended.push(pc);
    let outcome = m.cut_to(height);
    m.suspended.pop();
    outcome.map_or_else(|error| m.raise(error), |()| pc)
}

/// The choice points made since a frame was entered are exactly those that protect it.
#[inline(always)]
pub fn cut(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let mut height = m.choices.len();
    while under(m, height).protected > at.frame {
        height -= 1;
    }
    cut_then(m, at.skip(1), heap, height)
}

/// `cut_to mark`
#[inline(always)]
pub fn cut_to<const KEEP: bool>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    cut_then(m, at.skip(2), heap, at.slot(1).index() + usize::from(KEEP))
}

/// `soft_cut mark`
pub fn soft_cut(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let level = at.slot(1).index();
    if level + 1 == m.choices.len() {
        truncate(m, level);
    } else if let Some(choice) = m.choices.get_mut(level) {
        choice.alternative = Pc::fail();
    }
    next(m, at.skip(2), heap)
}

pub fn retry(m: &mut Machine, at: At, heap: Cells) -> Pc {
    save(m, at, heap);
    let outcome = m.resume_resource();
    m.conclude(outcome)
}

/// Gives the variable of `between/3` its next value. Backtracking has left room for the choice point.
pub fn count(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let (var, value) = (at.frame.get(0), at.frame.get(1));
    if m.trail.len() == m.trail.capacity() {
        return slowly(m, at, heap, grow_trail);
    }
    if value != at.frame.get(2) {
        at.frame.set(1, Term::from_bits(value.bits().wrapping_add(8)));
        let (protected, trail, level) = (at.frame.end(3), m.trail.len(), m.choices.len());
        debug_assert!(level < m.choices.capacity());
        // SAFETY: this takes the place of the choice point that has just been dropped.
        unsafe {
            let choice = Choice { alternative: at.pc, frame: at.frame, protected, heap: heap.top, trail };
            m.choices.as_mut_ptr().add(level).write(choice);
            m.choices.set_len(level + 1);
        }
        (m.protected, m.barrier) = (protected, heap.top);
    }
    heap.bind(m, var, value);
    m.fuel -= 1;
    if m.fuel < 0 {
        m.heap_limit = 0;
    }
    calls::proceed(m, at, heap)
}

#[inline(never)]
fn grow_trail(m: &mut Machine, pc: Pc) -> Pc {
    m.trail.reserve(1);
    pc
}

pub fn exit_catch(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let height = m.choices.len();
    if under(m, height).frame == at.frame {
        truncate(m, height - 1);
    }
    calls::proceed(m, at, heap)
}

pub fn exit_cleanup(m: &mut Machine, at: At, heap: Cells) -> Pc {
    save(m, at, heap);
    let outcome = m.exit_cleanup();
    m.conclude(outcome)
}
