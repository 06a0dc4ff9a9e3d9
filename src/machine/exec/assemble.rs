//! From instructions to threaded code. Each handler's comment gives the layout that is written here.

use super::code::{Code, Entry, Pc, Word};
use super::operands::{Family, encode, specialize, specialize_pair};
use super::{Dispatch, Handler, arithmetic, calls, choices, fusion, shortcuts, switches, unification};
use crate::machine::frames::slot_offset;
use crate::machine::instr::{Branch, Instr, Label, Operand, Pattern, Program, Slot};
use crate::machine::invariant::Region;
use crate::machine::{Key, Machine, PredId, Record};
use crate::term::{BoxKind, Charge, Functor, Term};
use smallvec::SmallVec;
use std::cell::Cell;
use std::rc::Rc;

/// A piece of code besides its words: its counts, its place in the machine's list and the allocator's share.
const CODE_BYTES: usize = size_of::<Code>() + 64;

/// An address that is known only once the code has its place in memory.
enum Address {
    Label(Label),
    Branch(Branch),
    Literal(usize),
    Code,
}

struct Assembler<'a> {
    machine: &'a Machine,
    unifies_generally: bool,
    frame_size: u64,
    words: Vec<Word>,
    addresses: Vec<(usize, Address)>,
    labels: Vec<usize>,
    literals: Vec<Record>,
    /// Each word that could be a temporary atom or a functor with one for its name.
    atoms: SmallVec<[Term; 5]>,
    /// The number of each instruction that a frame can resume at or after, with the position where it resumes.
    resumptions: Vec<(usize, usize)>,
    /// Bounds on the cells that the code makes and on the slots of its own and its callees' frames.
    heap_cells: usize,
    widest_frame: usize,
}

impl Machine {
    pub(in crate::machine) fn assemble(&mut self, pred: Option<PredId>, program: Program) -> Rc<Code> {
        let Program { instrs, live, branches, unifies_generally } = program;
        let mut assembler = Assembler {
            machine: self,
            unifies_generally,
            frame_size: 0,
            words: Vec::with_capacity(6 * instrs.len()),
            addresses: Vec::new(),
            labels: Vec::new(),
            literals: Vec::new(),
            atoms: SmallVec::new(),
            resumptions: Vec::new(),
            heap_cells: 0,
            widest_frame: 0,
        };
        let mut instrs = instrs.into_iter().enumerate().peekable();
        while let Some((number, instr)) = instrs.next() {
            let fused =
                instrs.peek().filter(|_| !unifies_generally).and_then(|(_, next)| fusion::handler(&instr, next));
            let start = assembler.words.len();
            assembler.instr(number, instr);
            if let Some(handler) = fused {
                assembler.words[start] = Word { handler };
            }
        }
        let first_branch = assembler.words.len();
        for branch in 0..branches.len() {
            assembler.op(calls::expand).bits(branch as u64).address(Address::Code);
        }
        let Assembler {
            mut words, addresses, labels, literals, mut atoms, resumptions, heap_cells, widest_frame, ..
        } = assembler;

        let (mut masks, mut far_slots) = (vec![0; resumptions.len()], Vec::new());
        for (Slot(slot), range) in live {
            let first = resumptions.partition_point(|(number, _)| number < range.start());
            let end = resumptions.partition_point(|(number, _)| number <= range.end());
            if slot < 64 {
                masks.get_mut(first..end).unwrap_or_default().iter_mut().for_each(|mask| *mask |= 1 << slot);
            } else if first < end {
                far_slots.push((slot, resumptions[first].1..=resumptions[end - 1].1));
            }
        }
        for (&(_, position), bits) in resumptions.iter().zip(masks) {
            words[position - 2] = Word { bits };
        }

        let account = self.atoms.account();
        let selections =
            branches.iter().map(|it| size_of_val(it) + size_of_val(&it.clauses[..]) + size_of_val(&it.columns[..]));
        let _charge = Charge::new(account, CODE_BYTES + size_of_val(&words[..]) + selections.sum::<usize>());
        atoms.shrink_to_fit();
        let _atoms = (!atoms.is_empty()).then(|| Record::new(atoms, account));
        let words: Box<[_]> = words.into_iter().map(Cell::new).collect();
        let _region = Region::new(words.as_ptr_range());
        let code = Rc::new(Code { words, pred, far_slots, literals, branches, _atoms, _charge, _region });
        for (position, address) in addresses {
            code.words[position].set(match address {
                Address::Label(Label::FAIL) => Word::pointing_to(Pc::fail().0),
                Address::Label(label) => Word::pointing_to(code.start().skip(labels[label.0]).0),
                Address::Branch(branch) => Word::pointing_to(code.start().skip(first_branch + 3 * branch.0).0),
                Address::Literal(number) => Word::pointing_to(&code.literals[number]),
                Address::Code => Word::pointing_to(Rc::as_ptr(&code)),
            });
        }
        self.code.push(code.clone());
        self.allow_frame_size(widest_frame);
        self.memory.heap_margin = self.memory.heap_margin.max(heap_cells);
        self.update_heap_limit();
        code
    }
}

impl Assembler<'_> {
    fn op(&mut self, handler: Handler) -> &mut Self {
        self.words.push(Word { handler });
        self
    }

    fn bits(&mut self, bits: u64) -> &mut Self {
        let cell = Term::from_bits(bits);
        if cell.named_atom().is_some_and(|atom| self.machine.atoms.is_temporary(atom)) {
            self.atoms.push(cell);
        }
        self.words.push(Word { bits });
        self
    }

    fn slot(&mut self, slot: Slot) -> &mut Self {
        self.bits(slot_offset(slot.0))
    }

    fn operand(&mut self, operand: Operand) -> &mut Self {
        self.bits(encode(operand))
    }

    fn operands(&mut self, operands: &[Operand]) -> &mut Self {
        self.heap_cells += operands.len() + 1;
        operands.iter().fold(self, |assembler, &operand| assembler.operand(operand))
    }

    fn address(&mut self, address: Address) -> &mut Self {
        self.addresses.push((self.words.len(), address));
        self.bits(0)
    }

    fn label(&mut self, label: Label) -> &mut Self {
        self.address(Address::Label(label))
    }

    fn size(&mut self) -> &mut Self {
        self.bits(self.frame_size)
    }

    fn place(&mut self, label: Label) -> &mut Self {
        self.labels.resize(self.labels.len().max(label.0 + 1), 0);
        self.labels[label.0] = self.words.len();
        self
    }

    fn resumption(&mut self, number: usize) -> &mut Self {
        self.bits(0).address(Address::Code);
        self.resumptions.push((number, self.words.len()));
        self
    }

    fn call<F: Family, const IS_LAST: bool>(&mut self, pred: PredId, args: &[Operand]) -> &mut Self {
        let predicate = self.machine.predicate(pred);
        let entry: &Entry = &predicate.entry;
        let shortcut =
            shortcuts::handler::<IS_LAST>(predicate.functor, args).filter(|_| !self.machine.flags.occurs_check);
        self.heap_cells += shortcut.map_or(0, |_| shortcuts::MAX_BUILT_ARITY);
        self.widest_frame = self.widest_frame.max(args.len());
        self.op(shortcut.unwrap_or_else(|| specialize::<F>(args))).words.push(Word::pointing_to(entry));
        self.bits(args.len() as u64).size().operands(args)
    }

    fn compound<List: Family, Struct: Family>(&mut self, slot: Slot, functor: Functor, args: &[Operand]) -> &mut Self {
        let handler = if functor == Functor::LIST { specialize_pair::<List>(args) } else { specialize::<Struct>(args) };
        self.op(handler).slot(slot).bits(functor.cell().bits()).operands(args)
    }

    fn literal(&mut self, to: Slot, value: Record) -> &mut Self {
        if let &[_, header, bits] = value.cells()
            && header == Term::box_header(BoxKind::Float, 8)
        {
            return self.op(unification::float).slot(to).bits(header.bits()).bits(bits.bits());
        }
        self.literals.push(value);
        let number = self.literals.len() - 1;
        self.op(unification::literal).slot(to).address(Address::Literal(number))
    }

    fn instr(&mut self, number: usize, instr: Instr) {
        use unification::{Get, Put};
        let is_const = |operand| matches!(operand, Operand::Const(_));
        // Enough for a variable or a float.
        self.heap_cells += 2;
        match instr {
            Instr::Frame(slots) => {
                (self.frame_size, self.widest_frame) = (slot_offset(slots), self.widest_frame.max(slots));
                self
            }
            Instr::Label(label) => self.place(label),
            Instr::Alternative(label) => self.resumption(number).place(label),
            Instr::Jump(Label::FAIL) => self.op(choices::fail),
            Instr::Jump(label) => self.op(calls::jump).label(label),
            Instr::Move { to, from } => {
                let handler = match from {
                    Operand::Slot(_) => unification::move_to::<0>,
                    Operand::Fresh(_) => unification::move_to::<1>,
                    Operand::Const(_) => unification::move_to::<2>,
                };
                self.op(handler).slot(to).operand(from)
            }
            Instr::Literal { to, value } => self.literal(to, value),
            Instr::Put { to, functor, args } => self.compound::<Put<true>, Put<false>>(to, functor, &args),
            Instr::Get { from, functor, args } => self.compound::<Get<true>, Get<false>>(from, functor, &args),
            Instr::Unify { left, right } => {
                let handler = match right {
                    _ if self.unifies_generally => unification::unify_slowly,
                    Operand::Const(_) => unification::unify::<true, Dispatch>,
                    _ => unification::unify::<false, Dispatch>,
                };
                self.op(handler).slot(left).operand(right)
            }
            Instr::Call { pred, args } => self.call::<calls::Call, false>(pred, &args).resumption(number),
            Instr::Execute { pred, args } => self.call::<calls::Execute, true>(pred, &args),
            Instr::Proceed => self.op(calls::proceed),
            Instr::Wake => self.op(calls::wake::<Dispatch>).size().resumption(number),
            Instr::Try { alternative, mark: None } => self.op(choices::try_else::<false>).label(alternative).size(),
            Instr::Try { alternative, mark: Some(mark) } => {
                self.op(choices::try_else::<true>).label(alternative).size().slot(mark)
            }
            Instr::Cut => self.op(choices::cut),
            Instr::CutTo { mark, keep } => {
                self.op(if keep { choices::cut_to::<true> } else { choices::cut_to::<false> }).slot(mark)
            }
            Instr::SoftCut { mark } => self.op(choices::soft_cut).slot(mark),
            Instr::Arith { operation, to, left, right } => {
                let handler = arithmetic::arith_handler(operation, is_const(right));
                self.op(handler).slot(to).slot(left).operand(right).bits(operation as u64)
            }
            Instr::Apply { functor, to, args } => {
                let handler = arithmetic::apply_handler(self.machine.name(functor.name()), functor.arity());
                self.op(handler).slot(to).bits(functor.cell().bits()).operands(&args)
            }
            Instr::Eval { to, from } => self.op(arithmetic::eval).slot(to).slot(from),
            Instr::Compare { comparison, left, right, otherwise } => {
                let (handler, _) = arithmetic::comparison_handlers(comparison, is_const(right));
                self.op(handler).slot(left).operand(right).label(otherwise).bits(comparison as u64)
            }
            Instr::Guard { comparison, left, right, holds, fails, unknown } => {
                let (_, handler) = arithmetic::comparison_handlers(comparison, is_const(right));
                self.op(handler).slot(left).operand(right).label(holds).label(fails).label(unknown)
            }
            Instr::Probe { arg, pattern, succeeds, fails, unknown } => {
                match pattern {
                    Pattern::Key(key) => self.op(switches::probe_key::<false>).slot(arg).bits(key.0),
                    Pattern::Shell(key) => self.op(switches::probe_key::<true>).slot(arg).bits(key.0),
                    Pattern::Slot(other) => self.op(switches::probe_slot).slot(arg).slot(other),
                };
                self.label(succeeds).label(fails).label(unknown)
            }
            Instr::Test { slot, kinds, otherwise } => {
                self.op(switches::test).slot(slot).bits(kinds.0.into()).label(otherwise)
            }
            Instr::Identical { left, right, expected, otherwise } => {
                let handler = if expected { switches::identical::<true> } else { switches::identical::<false> };
                self.op(handler).slot(left).operand(right).label(otherwise)
            }
            Instr::Order { comparison, left, right, otherwise } => {
                self.op(switches::order).slot(left).operand(right).label(otherwise).bits(comparison.mask())
            }
            Instr::Switch { arg, parts, unbound, cases, default } => self.switch([arg, parts], unbound, cases, default),
        };
    }

    fn switch(
        &mut self,
        [arg, parts]: [Slot; 2],
        unbound: Branch,
        mut cases: Vec<(Key, Branch)>,
        default: Branch,
    ) -> &mut Self {
        let list = cases.iter().position(|&(key, _)| key == Key::LIST).map_or(default, |at| cases.remove(at).1);
        let hashed = cases.len() > switches::MAX_LINEAR_KEYS || cases.iter().any(|(key, _)| key.coarse() == Key::BOXED);
        // An empty place ends every search.
        let size = if hashed { (2 * cases.len()).next_power_of_two() } else { cases.len() + 1 };
        let mut table = vec![(Key::ANY, default); size];
        for case in cases {
            let start = if hashed { switches::home(case.0, size) } else { 0 };
            if let Some(free) = (start..size).chain(0..start).find(|&position| table[position].0 == Key::ANY) {
                table[free] = case;
            }
        }
        self.op(if hashed { switches::switch::<true> } else { switches::switch::<false> }).slot(arg);
        for branch in [unbound, list, default] {
            self.address(Address::Branch(branch));
        }
        self.bits(size as u64).slot(parts);
        for (key, branch) in table {
            self.bits(key.0).address(Address::Branch(branch));
        }
        self
    }
}
