% The same model and first query, with its goals in another order and its reals and objective in other units.

:- module(variants, [random_variant/3, disagreement/4]).

:- use_module(exact).

%!  random_variant(+Script, -Variant, -Scale) is det.
%   The costs of Variant are Scale times those of Script.
random_variant(script(Variables0, Steps0), script(Variables, Steps), Scale) :-
    once(append(Opening, [query(Query0)|_], Steps0)),
    include(statement, Opening, Statements),
    random_permutation(Statements, Shuffled),
    partition(binding, Shuffled, Bindings, Others),
    ( maybe -> append(Bindings, Others, Reordered) ; append(Others, Bindings, Reordered) ),
    ( maybe, random_scale(Scale), scaled_query(Query0, Scale, Query) -> true ; Query = Query0, Scale = 1 ),
    append(Reordered, [query(Query)], Steps1),
    length(Variables0, Count), numlist(1, Count, Indices),
    foldl(maybe_rescale, Indices, script(Variables0, Steps1), script(Variables, Steps)).

statement(state(_)).
statement(given(_)).

binding(state(_ = _)).

random_scale(Scale) :- random_member(Power, [3,6,9,12]), ( maybe -> Scale is 10^Power ; Scale is 1 rdiv 10^Power ).

scaled_query(minimize(Name, Steps, Search, Old, Cost), Scale, minimize(Name, Steps, Search, New, Cost)) :-
    scaled_objective(Old, Scale, New).
scaled_query(global(Name, Old, Result), Scale, global(Name, New, Result)) :-
    Result \= number(_),
    scaled_objective(Old, Scale, New).

scaled_objective(objective(Expression, Floor), Scale, objective(Factor*Expression, Scaled)) :-
    canonical(Scale, Factor),
    ( Floor == none -> Scaled = none ; Scaled is Scale*Floor ).

% The new variable is Scale times the old. That needs a real with bounds of its own, which only expressions use.
maybe_rescale(I, script(Variables0, Steps0), Script) :-
    (   maybe(0.7), memberchk(given(v(I)::real(_, _)), Steps0),
        random_scale(Scale),
        maplist(rescaled_step(v(I), Scale), Steps0, Steps)
    ->  foldl(rescaled_variable(v(I), Scale), Variables0, Variables, 1, _),
        Script = script(Variables, Steps)
    ;   Script = script(Variables0, Steps0)
    ).

rescaled_variable(X, Scale, Old, New, I, Next) :-
    Next is I+1,
    (   X == v(I)
    ->  Old =.. [Kind,Values], findall(Value, ( member(V, Values), Value is Scale*V ), Scaled), New =.. [Kind,Scaled]
    ;   substituted(X, Scale, Old, New)
    ).

rescaled_step(X, Scale, query(Old), query(New)) :- !, rescaled_query(Old, X, Scale, New).
rescaled_step(X, Scale, Old, New) :-
    Old =.. [Kind,Statement], rescaled(Statement, X, Scale, Scaled), New =.. [Kind,Scaled].

rescaled_query(minimize(Name, Steps0, Search, Old, Cost), X, Scale, minimize(Name, Steps, Search, New, Cost)) :-
    !,
    maplist(rescaled_step(X, Scale), Steps0, Steps),
    substituted(X, Scale, Old, New).
rescaled_query(global(Name, Old, Result), X, Scale, global(Name, New, Result)) :- !, substituted(X, Scale, Old, New).
rescaled_query(Query, _, _, Query) :- Query \= pave(_, _), Query \= solve(_, [_]).

rescaled(X::real(Low, High), X, Scale, X::real(Factor*Low, Factor*High)) :- !, canonical(Scale, Factor).
rescaled({Old}, X, Scale, {New}) :- !, substituted(X, Scale, Old, New).
rescaled(X = Old, X, Scale, X = New) :- number(Old), !, value(Scale*Old, none, Value), canonical(Value, New).
rescaled(Statement, X, _, Statement) :- \+ sub_term(X, Statement).

substituted(X, Scale, Old, New) :-
    (   Old == X -> canonical(Scale, Factor), New = X/Factor
    ;   compound(Old) -> Old =.. [Name|Parts], maplist(substituted(X, Scale), Parts, Others), New =.. [Name|Others]
    ;   New = Old
    ).

%!  disagreement(+Notes, +VariantNotes, +Scale, -Text) is semidet.
%   One run has proved that nothing costs less than some bound, and the other that something does.
disagreement(Notes, VariantNotes, Scale, Text) :-
    (   member(at_least(Low), Notes), member(at_most(Scaled), VariantNotes), unscaled(Scaled, Scale, High)
    ;   member(at_most(High), Notes), member(at_least(Scaled), VariantNotes), unscaled(Scaled, Scale, Low)
    ),
    Low > High,
    !,
    format(string(Text), "one of these puts the least cost at ~q or more, and the other at ~q or less", [Low, High]).

unscaled(Cost, Scale, Plain) :- ( float(Cost) -> Plain = Cost ; Plain is Cost rdiv Scale ).
