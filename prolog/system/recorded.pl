:- module('$recorded', [recorda/2, recorda/3, recordz/2, recordz/3, recorded/2, recorded/3, instance/2]).
/** The recorded database */

:- dynamic record/2.

%!  recorda(+Key, @Term) is det.
%!  recorda(+Key, @Term, -Reference) is det.
%   Stores a copy of Term before the others under Key. Of a compound key, only the name and arity count.
recorda(Key, Term) :- general_key(Key, General), asserta(record(General, Term)).
recorda(Key, Term, Reference) :- general_key(Key, General), asserta(record(General, Term), Reference).

%!  recordz(+Key, @Term) is det.
%!  recordz(+Key, @Term, -Reference) is det.
%   Stores a copy of Term after the others under Key.
recordz(Key, Term) :- general_key(Key, General), assertz(record(General, Term)).
recordz(Key, Term, Reference) :- general_key(Key, General), assertz(record(General, Term), Reference).

%!  recorded(?Key, ?Term) is nondet.
%!  recorded(?Key, ?Term, ?Reference) is nondet.
%   Each term that is stored under Key. erase/1 takes the reference.
recorded(Key, Term) :- record(Key, Term).
recorded(Key, Term, Reference) :- clause(record(Key, Term), true, Reference).

%!  instance(+Reference, -Term) is semidet.
%   The record or the clause that Reference names.
instance(Reference, Term) :-
    (   var(Reference) -> throw(error(instantiation_error, context(instance/2, _))) ; true ),
    clause(Qualified, Body, Reference),
    (   Qualified = record(_, Stored)
    ->  Term = Stored
    ;   strip_module(Qualified, _, Head),
        Term = (Head :- Body)
    ).

general_key(Key, General) :- functor(Key, Name, Arity), functor(General, Name, Arity).
