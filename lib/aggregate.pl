:- module(aggregate, [aggregate_all/3, aggregate_all/4, aggregate/3, aggregate/4, foreach/2]).
/** Counts, sums and extremes over the answers of a goal */

:- meta_predicate
    aggregate_all(?, 0, -), aggregate_all(?, ?, 0, -), aggregate(?, ^, -), aggregate(?, ?, ^, -), foreach(0, 0).

%!  aggregate_all(+Template, :Goal, -Result) is semidet.
%   Aggregates over all answers. Template is count, sum(X), bag(X), set(X), max(X), min(X), max(X, Witness),
%   min(X, Witness), or a compound of those. With no answers, max and min fail.
aggregate_all(Template, _, _) :- var(Template), !, instantiation_error(Template).
aggregate_all(count, Goal, Count) :- !, aggregate_all(sum(1), Goal, Count).
aggregate_all(sum(X), Goal, Sum) :- !,
    State = sum(0),
    (   call(Goal), arg(1, State, Sum0), Sum1 is Sum0+X, nb_setarg(1, State, Sum1), fail
    ;   arg(1, State, Sum)
    ).
aggregate_all(max(X), Goal, Max) :- !, extreme(>, X, none, Goal, Max-_).
aggregate_all(min(X), Goal, Min) :- !, extreme(<, X, none, Goal, Min-_).
aggregate_all(max(X, W), Goal, Result) :- !, extreme(>, X, W, Goal, Max-Witness), Result = max(Max, Witness).
aggregate_all(min(X, W), Goal, Result) :- !, extreme(<, X, W, Goal, Min-Witness), Result = min(Min, Witness).
aggregate_all(Template, Goal, Result) :-
    item(Template, Item),
    findall(Item, Goal, Items),
    combine(Template, Items, Result).

%!  aggregate_all(+Template, +Key, :Goal, -Result) is semidet.
%   As aggregate_all/3, but answers with the same Key and values count once.
aggregate_all(Template, Key, Goal, Result) :-
    item(Template, Item),
    findall(Key-Item, Goal, Found),
    sort(Found, Pairs),
    pairs_values(Pairs, Items),
    combine(Template, Items, Result).

%!  aggregate(+Template, :Goal, -Result) is nondet.
%   As aggregate_all/3, with a result for each binding of the free variables, as in bagof/3.
aggregate(Template, Goal, Result) :-
    item(Template, Item),
    bagof(Item, Goal, Items),
    combine(Template, Items, Result).

%!  aggregate(+Template, +Key, :Goal, -Result) is nondet.
%   As aggregate/3, but answers with the same Key and values count once.
aggregate(Template, Key, Goal, Result) :-
    item(Template, Item),
    setof(Key-Item, Goal, Pairs),
    pairs_values(Pairs, Items),
    combine(Template, Items, Result).

% What to collect from each answer.
item(Template, Item) :-
    must_be(callable, Template),
    (   single(Template, Item) -> true
    ;   Template =.. [_|Parts], Parts \== [], maplist(nonvar, Parts), maplist(single, Parts, Item) -> true
    ;   domain_error(aggregate_template, Template)
    ).

single(count, 1).
single(sum(X), X).
single(bag(X), X).
single(set(X), X).
single(max(X), X-none).
single(min(X), X-none).
single(max(X, Witness), X-Witness).
single(min(X, Witness), X-Witness).

combine(count, Items, Count) :- !, length(Items, Count).
combine(sum(_), Items, Sum) :- !, sum_list(Items, Sum).
combine(bag(_), Items, Bag) :- !, Bag = Items.
combine(set(_), Items, Set) :- !, sort(Items, Set).
combine(max(_), Items, Max) :- !, extreme(>, Items, Max-_).
combine(min(_), Items, Min) :- !, extreme(<, Items, Min-_).
combine(max(_, _), Items, max(Max, Witness)) :- !, extreme(>, Items, Max-Witness).
combine(min(_, _), Items, min(Min, Witness)) :- !, extreme(<, Items, Min-Witness).
combine(Template, Rows, Result) :-
    \+ single(Template, _),
    Template =.. [Name|Parts],
    foldl(combine_column, Parts, Results, Rows, _),
    Result =.. [Name|Results].

combine_column(Template, Result, Rows, Rests) :-
    maplist(first_rest, Rows, Items, Rests),
    combine(Template, Items, Result).

first_rest([First|Rest], First, Rest).

extreme(Better, Pairs, Best) :- extreme(Better, X, Witness, member(X-Witness, Pairs), Best).

% The first best answer, in constant space. An expression counts as its value, and other terms go by the standard order.
extreme(Better, X, Witness, Goal, Best) :-
    State = best(none),
    (   call(Goal),
        (   number(X) -> Value = X ; catch(Value is X, error(type_error(_, _), _), Value = X) ),
        arg(1, State, Kept),
        (   Kept = Old-_ -> is_better(Better, Value, Old) ; true ),
        nb_setarg(1, State, Value-Witness),
        fail
    ;   State = best(Found-FoundWitness), Best = Found-FoundWitness
    ).

is_better(Order, X, Y) :- ( number(X), number(Y) -> X =\= Y ; true ), compare(Order, X, Y).

%!  foreach(:Generator, :Goal) is semidet.
%   Calls Goal once for each answer of Generator, in conjunction: unlike forall/2 it keeps bindings and constraints.
foreach(Generator, Goal) :-
    term_variables(Generator, Generated),
    term_variables(Goal, Used),
    term_variables(Generated-Used, All),
    append(Generated, Shared, All),
    findall(Generated, Generator, Answers),
    maplist(call_instance(Generated-Shared-Goal, Shared), Answers).

call_instance(Template, Shared, Answer) :-
    copy_term_nat(Template, Answer-Shared-Goal),
    call(Goal).
