//! The standard order of terms.

use super::Revisits;
use crate::machine::{Machine, arith};
use crate::term::{BoxKind, Number, Tag, Term};
use std::cmp::Ordering;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Var,
    Number,
    String,
    Atom,
    Compound,
}

impl Machine {
    /// `==`
    #[inline]
    pub fn identical(&self, left: Term, right: Term) -> bool {
        let (left, right) = (self.deref(left), self.deref(right));
        let has_parts = left.is_compound() || left.tag() == Tag::Boxed;
        left == right || has_parts && left.tag() == right.tag() && self.compare(left, right).is_eq()
    }

    /// Variables, numbers by value, strings, atoms, and compound terms by arity, name and arguments.
    #[inline]
    pub fn compare(&self, left: Term, right: Term) -> Ordering {
        let (left, right) = (self.deref(left), self.deref(right));
        if left == right {
            Ordering::Equal
        } else if left.is_compound() && right.is_compound() {
            self.compare_compounds(left, right)
        } else {
            self.compare_roots(left, right)
        }
    }

    fn compare_compounds(&self, left: Term, right: Term) -> Ordering {
        // The arguments that are still to be compared: where they start on each side, and how many there are.
        let Some(mut args) = self.paired_args(left, right) else { return self.compare_roots(left, right) };
        let mut waiting = smallvec::SmallVec::<[(usize, usize, usize); 8]>::new();
        let mut revisits = Revisits::default();
        loop {
            let (first, other, count) = args;
            let (left, right) = (self.deref(self.heap.cells[first]), self.deref(self.heap.cells[other]));
            args = (first + 1, other + 1, count - 1);
            if left != right {
                match self.paired_args(left, right) {
                    Some(_) if revisits.again((left, right)) => {}
                    Some(inner) if count == 1 => args = inner,
                    Some(inner) => waiting.push(std::mem::replace(&mut args, inner)),
                    None => match self.compare_roots(left, right) {
                        Ordering::Equal => {}
                        order => return order,
                    },
                }
            }
            if args.2 == 0 {
                let Some(outer) = waiting.pop() else { return Ordering::Equal };
                args = outer;
            }
        }
    }

    fn class(&self, term: Term) -> Class {
        match term.tag() {
            Tag::Int => Class::Number,
            Tag::Atom => Class::Atom,
            Tag::Struct | Tag::List => Class::Compound,
            Tag::Boxed if self.heap.box_kind(term) == Some(BoxKind::String) => Class::String,
            Tag::Boxed => Class::Number,
            Tag::Ref | Tag::Attributed | Tag::Header => Class::Var,
        }
    }

    /// Compares two dereferenced terms without looking at their arguments.
    #[inline]
    fn compare_roots(&self, left: Term, right: Term) -> Ordering {
        if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
            return left.cmp(&right);
        }
        if let (Some(left), Some(right)) = (left.as_atom(), right.as_atom()) {
            return self.name(left).cmp(self.name(right));
        }
        self.compare_by_class(left, right)
    }

    fn compare_by_class(&self, left: Term, right: Term) -> Ordering {
        let class = self.class(left);
        class.cmp(&self.class(right)).then_with(|| match class {
            Class::Var => left.index().cmp(&right.index()),
            Class::String => self.heap.as_string(left).cmp(&self.heap.as_string(right)),
            Class::Number => match (self.heap.as_number(left), self.heap.as_number(right)) {
                (Some(left), Some(right)) => self.order_numbers(&left, &right),
                _ => Ordering::Equal,
            },
            Class::Atom | Class::Compound => {
                let key = |term| self.heap.functor(term).map(|functor| (functor.arity(), self.name(functor.name())));
                key(left).cmp(&key(right))
            }
        })
    }

    /// By value, with NaN first and a float before an equal exact number. ISO puts every float first.
    fn order_numbers(&self, left: &Number, right: &Number) -> Ordering {
        let is_exact = |number: &Number| !matches!(number, Number::Float(_));
        let is_ordered = |number: &Number| !matches!(number, Number::Float(value) if value.is_nan());
        let by_type = is_exact(left).cmp(&is_exact(right));
        if self.flags.iso && by_type.is_ne() {
            return by_type;
        }
        let by_value = arith::compare(left, right).unwrap_or_else(|| is_ordered(left).cmp(&is_ordered(right)));
        by_value.then(by_type).then_with(|| match (left, right) {
            (Number::Float(left), Number::Float(right)) => left.total_cmp(right),
            _ => Ordering::Equal,
        })
    }

    /// `=@=`: whether two terms differ only by a one-to-one renaming of variables.
    pub fn is_variant(&self, left: Term, right: Term) -> bool {
        let (mut forward, mut backward) = (rustc_hash::FxHashMap::default(), rustc_hash::FxHashMap::default());
        let (mut waiting, mut revisits) = (vec![(left, right)], Revisits::default());
        while let Some((left, right)) = waiting.pop() {
            let (left, right) = (self.deref(left), self.deref(right));
            let agree = if left.is_var() && right.is_var() {
                *forward.entry(left).or_insert(right) == right && *backward.entry(right).or_insert(left) == left
            } else if let Some((first, other, arity)) = self.paired_args(left, right) {
                if !revisits.again((left, right)) {
                    let cells = &self.heap.cells;
                    waiting.extend((0..arity).rev().map(|position| (cells[first + position], cells[other + position])));
                }
                true
            } else {
                left.is_atomic() && self.identical(left, right)
            };
            if !agree {
                return false;
            }
        }
        true
    }
}
