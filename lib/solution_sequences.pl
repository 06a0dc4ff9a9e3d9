:- module(solution_sequences, [distinct/1, distinct/2, limit/2, offset/2, call_nth/2, order_by/2, group_by/4]).
/** Filtering and ordering the answers of a goal */

:- meta_predicate
    distinct(0), distinct(?, 0), limit(+, 0), offset(+, 0), call_nth(0, ?), order_by(+, 0), group_by(?, ?, 0, -).

%!  distinct(:Goal) is nondet.
%!  distinct(?Witness, :Goal) is nondet.
%   The answers of Goal, but for those in which Goal, or Witness, is a variant of what it was in an earlier one.
distinct(Goal) :- distinct(Goal, Goal).
distinct(Witness, Goal) :-
    term_variables(Witness, Variables),
    empty_nb_set(Seen),
    call(Goal),
    add_nb_set(Variables, Seen, true).

%!  limit(+Count, :Goal) is nondet.
%   The first Count answers of Goal. Count may be `infinite`.
limit(Count, Goal) :- ( Count == infinite ; Count == inf ), !, call(Goal).
limit(Count, Goal) :-
    Count > 0,
    call_nth(Goal, Nth),
    (   Nth >= Count -> ! ; true ).

%!  offset(+Count, :Goal) is nondet.
%   The answers of Goal after the first Count.
offset(Count, Goal) :- must_be(nonneg, Count), call_nth(Goal, Nth), Nth > Count.

%!  call_nth(:Goal, ?Nth) is nondet.
%   This is the Nth answer of Goal, counting from 1.
call_nth(Goal, Nth) :- nonvar(Nth), !, must_be(nonneg, Nth), Nth > 0, call_nth(Goal, Count), Count =:= Nth, !.
call_nth(Goal, Nth) :-
    State = count(0),
    call(Goal),
    arg(1, State, Before), Count is Before+1, nb_setarg(1, State, Count),
    Nth = Count.

%!  order_by(+Orders, :Goal) is nondet.
%   The answers of Goal, sorted by a list of asc(Term) and desc(Term).
order_by(Orders, Goal) :-
    must_be(list, Orders),
    maplist(key_and_order, Orders, Keys, Tests),
    term_variables(Goal, Variables),
    Row =.. [row, Variables|Keys],
    findall(Row, Goal, Rows),
    sort_from(Tests, 2, Rows, Sorted),
    member(Row, Sorted).

key_and_order(Order, Key, Test) :-
    must_be(nonvar, Order),
    (   Order = asc(Key) -> Test = (@=<) ; Order = desc(Key) -> Test = (@>=) ; domain_error(order_specifier, Order) ).

% The sort is stable, so the first key is applied last.
sort_from([], _, Rows, Rows).
sort_from([Test|Tests], Column, Rows, Sorted) :-
    Next is Column+1,
    sort_from(Tests, Next, Rows, Partly),
    sort(Column, Test, Partly, Sorted).

%!  group_by(+By, +Template, :Goal, -Bag) is nondet.
%   As bagof/3, with an answer for each binding of By alone.
group_by(By, Template, Goal, Bag) :-
    term_variables(By, Free),
    term_variables(Free-Goal, All),
    append(Free, Others, All),
    bagof(Template, Others^Goal, Bag).
