//! Calls and returns, and the stubs that enter predicates.

use super::code::{Code, Entry, Pc};
use super::operands::{ANY_COUNT, Family};
use super::{At, Cells, Handler, Then, next, save, switches};
use crate::machine::frames::Frame;
use crate::machine::{Builtin, Machine, PredId};
use crate::term::{Atom, Functor, Tag, Term, atom};
use std::mem::MaybeUninit;

/// The words of a call before its operands: the handler, the entry, the arity and the size of the caller's frame.
pub const HEAD: usize = 4;
/// The words before a place of resumption.
pub const RESUMPTION: usize = 2;

#[inline(always)]
fn arity<const N: usize>(at: At) -> usize {
    if N == ANY_COUNT { at.pc.bits(2) as usize } else { N }
}

/// Enters the predicate of the call at `pc`, unless the machine needs service first.
#[inline(always)]
fn enter(m: &mut Machine, pc: Pc, frame: Frame, heap: Cells, frame_has_risen: bool) -> Pc {
    // SAFETY: the first operand of a call is its entry.
    enter_at(m, unsafe { pc.object(1) }, At { pc, frame }, heap, frame_has_risen)
}

#[inline(always)]
fn enter_at(m: &mut Machine, entry: &Entry, At { pc, frame }: At, heap: Cells, frame_has_risen: bool) -> Pc {
    m.fuel -= 1;
    if m.fuel < 0 || heap.top >= m.heap_limit || frame_has_risen && frame > m.frames.limit {
        std::hint::cold_path();
        save(m, At { pc, frame }, heap);
        return m.service(Some(entry.pred));
    }
    switches::next_or_list_switch(m, At { pc: entry.pc(), frame }, heap)
}

pub struct Call;

impl Family for Call {
    fn handler<const N: usize, const KINDS: u32>() -> Handler {
        call::<N, KINDS>
    }
}

#[inline]
pub fn call<const N: usize, const KINDS: u32>(m: &mut Machine, at: At, mut heap: Cells) -> Pc {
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

#[inline(always)]
pub fn execute<const N: usize, const KINDS: u32>(m: &mut Machine, at: At, mut heap: Cells) -> Pc {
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

#[inline(always)]
pub fn proceed(m: &mut Machine, at: At, heap: Cells) -> Pc {
    if heap.top >= m.heap_limit {
        std::hint::cold_path();
        save(m, at, heap);
        return m.service(None);
    }
    next(m, At { pc: at.frame.continuation(), frame: at.frame.caller() }, heap)
}

/// `wake size`, then a place of resumption. Service is a call to a predicate that returns at once.
pub fn wake<T: Then>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let resumed = at.skip(2 + RESUMPTION);
    if m.heap_limit == 0 {
        std::hint::cold_path();
        let frame = at.frame.add(at.pc.bits(1)).max(m.protected);
        frame.link(at.frame, resumed.pc);
        save(m, At { frame, ..at }, heap);
        return m.service(None);
    }
    T::go(m, resumed, heap)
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

/// The handler that enters a built-in.
pub fn builtin_handler(builtin: &Builtin) -> Handler {
    match (builtin.name, builtin.arity) {
        ("call", 1) => call_goal::<0>,
        ("call", 2) => call_goal::<1>,
        ("call", 3) => call_goal::<2>,
        ("call", 4) => call_goal::<3>,
        ("call", 5) => call_goal::<4>,
        (_, 1) => enter_builtin::<1>,
        (_, 2) => enter_builtin::<2>,
        (_, 3) => enter_builtin::<3>,
        (_, 4) => enter_builtin::<4>,
        _ => enter_builtin::<ANY_COUNT>,
    }
}

/// `builtin pred builtin`
#[inline(never)]
fn enter_builtin<const N: usize>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    // SAFETY: `Entry::set_stub` put it there.
    let builtin: &Builtin = unsafe { at.pc.object(2) };
    let mut args = [const { MaybeUninit::uninit() }; Builtin::MAX_ARITY];
    let args = &mut args[..if N == ANY_COUNT { builtin.arity } else { N }];
    for (slot, arg) in args.iter_mut().enumerate() {
        arg.write(heap.deref(at.frame.get(slot)));
    }
    // SAFETY: the loop has written each of them.
    let args = unsafe { args.assume_init_ref() };
    save(m, at, heap);
    m.frame_end = at.frame.end(args.len());
    m.current = Some(pred_at(at.pc, 1));
    let outcome = m.poll().and_then(|()| (builtin.function)(m, args));
    if m.is_review_due() {
        m.heap_limit = 0;
    }
    m.conclude(outcome)
}

/// The entries that `call/N` has lately gone to. Entries live as long as the machine, so it never goes stale.
pub struct CallCache([(Functor, Atom, *const Entry); CallCache::SIZE]);

impl Default for CallCache {
    fn default() -> CallCache {
        CallCache([(Functor::LIST, atom::NIL, std::ptr::null()); CallCache::SIZE])
    }
}

impl CallCache {
    const SIZE: usize = 128;
    /// Every frame has room for this many arguments.
    const MAX_ARITY: usize = 32;

    #[inline(always)]
    fn position(module: Atom, functor: Functor) -> usize {
        (functor.name().index() + 37 * functor.arity() + module.index()) % CallCache::SIZE
    }

    pub fn insert(&mut self, module: Atom, functor: Functor, entry: &Entry) {
        if functor.arity() <= CallCache::MAX_ARITY {
            self.0[CallCache::position(module, functor)] = (functor, module, entry);
        }
    }

    #[inline(always)]
    fn get<'a>(&self, module: Atom, functor: Functor) -> Option<&'a Entry> {
        let (cached_functor, cached_module, entry) = self.0[CallCache::position(module, functor)];
        // SAFETY: the pointer is null, or to an entry of the machine that owns this cache.
        if (cached_functor, cached_module) == (functor, module) { unsafe { entry.as_ref() } } else { None }
    }
}

/// Enters `call/N`. A goal whose predicate is in the cache takes over the frame at once.
fn call_goal<const EXTRA: usize>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let (mut module, mut goal) = (Some(m.predicate(pred_at(at.pc, 1)).module), heap.deref(at.frame.get(0)));
    if goal.tag() == Tag::Struct && heap.field(goal, Tag::Struct, 0) == Functor::new(atom::COLON, 2).cell() {
        module = heap.deref(heap.field(goal, Tag::Struct, 1)).as_atom();
        goal = heap.deref(heap.field(goal, Tag::Struct, 2));
    }
    let given = match goal.as_atom() {
        Some(name) => Functor::new(name, 0),
        None if goal.tag() == Tag::Struct => Functor::from_cell(heap.field(goal, Tag::Struct, 0)),
        None => return enter_builtin::<ANY_COUNT>(m, at, heap),
    };
    let functor = Functor::new(given.name(), given.arity().min(CallCache::MAX_ARITY + 1) + EXTRA);
    let Some(entry) = module.and_then(|module| m.call_cache.get(module, functor)) else {
        return enter_builtin::<ANY_COUNT>(m, at, heap);
    };
    let extra: [Term; EXTRA] = std::array::from_fn(|position| at.frame.get(1 + position));
    for position in 0..given.arity() {
        at.frame.set(position, heap.field(goal, Tag::Struct, 1 + position));
    }
    for (position, arg) in extra.into_iter().enumerate() {
        at.frame.set(given.arity() + position, arg);
    }
    enter_at(m, entry, at, heap, false)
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
