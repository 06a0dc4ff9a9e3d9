:- module(terms,
    [ mapargs/3, mapsubterms/3, foldsubterms/4, same_functor/2, subsumes_chk/2, subsumes/2, variant/2, term_subsumer/3,
      is_most_general_term/1
    ]).
/** Mapping over terms, and comparing their generality */

:- meta_predicate mapargs(2, ?, ?), mapsubterms(2, ?, ?), foldsubterms(3, +, +, -).

%!  mapargs(:Goal, ?Term1, ?Term2) is nondet.
%   The terms have the same functor, and Goal holds between their arguments.
mapargs(Goal, Term1, Term2) :-
    same_functor(Term1, Term2),
    Term1 =.. [_|Arguments1],
    Term2 =.. [_|Arguments2],
    maplist(Goal, Arguments1, Arguments2).

%!  mapsubterms(:Goal, +Term, -Mapped) is det.
%   Replaces each outermost subterm for which call(Goal, Subterm, New) succeeds.
mapsubterms(Goal, Term, Mapped) :-
    (   call(Goal, Term, New) -> Mapped = New
    ;   compound(Term) -> mapargs(mapsubterms(Goal), Term, Mapped)
    ;   Mapped = Term
    ).

%!  foldsubterms(:Goal, +Term, +Start, -End) is det.
%   Folds over each outermost subterm for which call(Goal, Subterm, Before, After) succeeds.
foldsubterms(Goal, Term, Start, End) :-
    (   call(Goal, Term, Start, After) -> End = After
    ;   compound(Term) -> Term =.. [_|Arguments], foldl(foldsubterms(Goal), Arguments, Start, End)
    ;   End = Start
    ).

%!  same_functor(?Term1, ?Term2) is semidet.
%   The terms have the same name and arity.
same_functor(Term1, Term2) :-
    (   nonvar(Term1)
    ->  functor(Term1, Name, Arity), functor(Term2, Name, Arity)
    ;   functor(Term2, Name, Arity), functor(Term1, Name, Arity)
    ).

%!  subsumes_chk(@General, @Specific) is semidet.
%   The same as subsumes_term/2.
subsumes_chk(General, Specific) :- subsumes_term(General, Specific).

%!  subsumes(?General, @Specific) is semidet.
%   As subsumes_term/2, and unifies the two.
subsumes(General, Specific) :- subsumes_term(General, Specific), General = Specific.

%!  variant(@A, @B) is semidet.
%   The same as =@=/2.
variant(A, B) :- A =@= B.

%!  term_subsumer(@A, @B, -General) is det.
%   General is the most specific term of which both are instances.
term_subsumer(A, B, General) :- empty_assoc(None), subsumer(A, B, General, None, _).

subsumer(A, B, General, Seen0, Seen) :-
    (   A == B
    ->  General = A, Seen = Seen0
    ;   compound(A), compound(B), same_functor(A, B)
    ->  A =.. [Name|As], B =.. [_|Bs],
        foldl(subsumer, As, Bs, Arguments, Seen0, Seen),
        General =.. [Name|Arguments]
    ;   get_assoc(A-B, Seen0, Variable)
    ->  General = Variable, Seen = Seen0
    ;   put_assoc(A-B, Seen0, General, Seen)
    ).

%!  is_most_general_term(@Term) is semidet.
%   Term is an atom, or a compound term or a list whose arguments or items are distinct, plain variables.
is_most_general_term(Term) :-
    callable(Term),
    (   is_list(Term) -> Parts = Term ; Term =.. [_|Parts] ),
    term_variables(Parts, Variables),
    Variables == Parts,
    term_attvars(Parts, []).
