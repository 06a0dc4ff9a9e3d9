% Reads the solver's present state, and holds it to an oracle.

:- module(answers, [breach/3, bounds/2, box/2, admits/2, reached/3, check_answer/3, check_kept/3,
                    check_existence/3]).

:- use_module(exact).
:- use_module(oracle).

%!  breach(+Kind, +Format, +Arguments) is erroneous.
breach(Kind, Format, Arguments) :- format(string(Text), Format, Arguments), throw(breach(Kind, Text)).

%!  bounds(@X, -Range) is det.
%   Range is Low-High, in rationals or infinite floats. It does not declare a plain variable, as range/2 would.
bounds(X, Low-High) :-
    (   number(X) -> decimal(X, Low), High = Low
    ;   domain(X, _) -> range(X, [L,H]), exact_bound(L, Low), exact_bound(H, High)
    ;   Low is -inf, High is inf
    ).

exact_bound(Bound, Exact) :- ( float(Bound), abs(Bound) < inf -> Exact is rational(Bound) ; Exact = Bound ).

box(Variables, Box) :- maplist(bounds, Variables, Box).

%!  admits(+Variables, +Point) is semidet.
%   The variables can be bound to the point. Nothing stays bound.
admits(Variables, Point) :- \+ \+ take(Variables, 1, Point).

take([], _, _).
take([X|Xs], I, Point) :-
    arg(I, Point, Value),
    ( var(X) -> canonical(Value, Number), X = Number ; decimal(X, Known), Known =:= Value ),
    Next is I+1,
    take(Xs, Next, Point).

%!  reached(+Xs, +Variables, -Reached) is det.
%   Reached has the v(I) that are bound, or that residual goals link to Xs. A proof about Xs speaks of just those.
reached(Xs, Variables, Xs) :- same_length(Xs, Variables), !.
reached(Xs, Variables, Reached) :-
    copy_term(Variables, Copies, Goals),
    foldl(mark_listed(Xs), Copies, 1, _),
    spread_marks(Goals),
    findall(v(I), ( nth1(I, Copies, Copy), nonvar(Copy) ), Reached).

mark_listed(Xs, Copy, I, Next) :- Next is I+1, ( var(Copy), memberchk(v(I), Xs) -> Copy = reached ; true ).

spread_marks(Goals) :-
    (   select(Goal, Goals, Others), sub_term(Part, Goal), Part == reached
    ->  term_variables(Goal, Linked), maplist(=(reached), Linked), spread_marks(Others)
    ;   true
    ).

%!  check_answer(+Variables, +Oracle, -Kept) is det.
%   Kept is the known solutions that this answer holds. The answer must refuse each point that a rational statement
%   refutes, which shows that it has all its constraints, exact bounds and waiting goals.
check_answer(Variables, Oracle, Kept) :-
    box(Variables, Box),
    solutions(Oracle, Solutions),
    include(held(Variables, Box), Solutions, Kept),
    (   ground(Variables)
    ->  pairs_keys(Box, Values), Only =.. [point|Values],
        ( Kept == [] -> Suspects = [Only] ; Suspects = [] )
    ;   non_solutions(Oracle, Suspects)
    ),
    (   member(Point, Suspects), held(Variables, Box, Point), refuted(Oracle, Point, Statement)
    ->  (   Statement = dif(_, _), member(X, Variables), is_rational_for_float(X)
        ->  throw(skipped(rational_for_float))
        ;   breach(accepts_non_solution, "an answer accepts ~q, where ~q is false", [Point, Statement])
        )
    ;   true
    ).

% Once a model has a rational, the solver may bind 3r2, which dif/2 rightly tells from 1.5.
is_rational_for_float(X) :- rational(X), \+ integer(X), canonical(X, Number), float(Number).

held(Variables, Box, Point) :- in_box(Box, Point), admits(Variables, Point).

%!  check_kept(+Kind, +Wanted, +Kept) is det.
check_kept(Kind, Wanted, Kept) :-
    (   member(Point, Wanted), \+ memberchk(Point, Kept)
    ->  breach(Kind, "the solution ~q is in no answer", [Point])
    ;   true
    ).

%!  check_existence(+Status, +Variables, +Oracle) is det.
%   Status claims that this answer holds a solution.
check_existence(Status, Variables, Oracle) :-
    box(Variables, Box),
    (   candidates_in(Oracle, Box, Points), \+ ( member(Point, Points), admits(Variables, Point) )
    ->  maplist(shown, Variables, Ranges),
        breach(proof_without_solution, "the answer ~q is called ~q, and holds no solution", [Ranges, Status])
    ;   true
    ).

shown(X, Shown) :- ( var(X), domain(X, Domain) -> Shown = Domain ; Shown = X ).
