% What is known of a model's solutions, by brute force over a grid of points.
%
% An oracle is oracle(Variables, Statements, Coverage, Solutions, Undecided, Others). The last three divide the grid. If
% Coverage is `complete`, every solution is on the grid, and otherwise it is `partial`. A box is a list of Low-High,
% whose ends are rationals or infinite floats.

:- module(oracle, [new_oracle/2, assume/3, keep_only/3, solutions/2, candidates/2, non_solutions/2, complete/1,
                   candidates_in/3, refuted/3, plain_integers/1, whole/2, in_box/2]).

:- use_module(exact).

new_oracle(Variables, oracle(Variables, [], Coverage, Points, [], [])) :-
    length(Variables, Count),
    functor(Point, point, Count),
    catch(( findall(Point, grid_point(Variables, 1, value, Point), Points), Exact = true ),
          inexact,
          ( findall(Point, grid_point(Variables, 1, exact_value, Point), Points), Exact = false )),
    ( Exact == true, \+ memberchk(sampled(_), Variables) -> Coverage = complete ; Coverage = partial ).

grid_point([], _, _, _).
grid_point([Variable|Variables], I, Evaluate, Point) :-
    arg(I, Point, Value),
    (   Variable = defined(Expression) -> call(Evaluate, Expression, Point, Value)
    ;   arg(1, Variable, Values), member(Value, Values)
    ),
    Next is I+1,
    grid_point(Variables, Next, Evaluate, Point).

%!  assume(+Statement, +Before, -After) is det.
assume(Statement, oracle(Variables, Statements, Coverage, Solutions0, Undecided0, Others0),
                  oracle(Variables, [Statement|Statements], Coverage, Solutions, Undecided, Others)) :-
    sift(Solutions0, Statement, Solutions, Undecided, Still, Others, Others1),
    sift(Undecided0, Statement, Holding, Still, Holding, Others1, Others0).

sift([], _, [], Undecided, Undecided, Others, Others).
sift([Point|Points], Statement, True, Undecided, UndecidedEnd, False, FalseEnd) :-
    verdict(Statement, Point, Verdict),
    (   Verdict == true -> True = [Point|Rest], sift(Points, Statement, Rest, Undecided, UndecidedEnd, False, FalseEnd)
    ;   Verdict == false -> False = [Point|Rest], sift(Points, Statement, True, Undecided, UndecidedEnd, Rest, FalseEnd)
    ;   Undecided = [Point|Rest], sift(Points, Statement, True, Rest, UndecidedEnd, False, FalseEnd)
    ).

%!  keep_only(+Kept, +Before, -After) is det.
%   The oracle for one answer of a search, which has only the solutions Kept.
keep_only(Kept, oracle(Variables, Statements, Coverage, _, Undecided, Others),
                oracle(Variables, Statements, Coverage, Kept, Undecided, Others)).

solutions(oracle(_, _, _, Solutions, _, _), Solutions).

candidates(oracle(_, _, _, Solutions, Undecided, _), Points) :- append(Solutions, Undecided, Points).

non_solutions(oracle(_, _, _, _, _, Others), Others).

complete(oracle(_, _, complete, _, _, _)).

%!  candidates_in(+Oracle, +Box, -Points) is semidet.
%   Every solution in Box is one of Points. It fails if brute force cannot tell.
candidates_in(Oracle, Box, Points) :-
    (   complete(Oracle)
    ->  Finite = Oracle
    ;   Oracle = oracle(Variables, Statements, _, _, _, _),
        maplist(narrowed, Variables, Box, Narrowed),
        new_oracle(Narrowed, Fresh),
        complete(Fresh),
        foldl(assume, Statements, Fresh, Finite)
    ),
    candidates(Finite, All),
    include(in_box(Box), All, Points).

narrowed(Variable, Low-High, Narrowed) :-
    ( Low == High -> Narrowed = listed([Low]) ; Variable \= sampled(_), Narrowed = Variable ).

in_box(Box, Point) :- in_box(Box, 1, Point).

in_box([], _, _).
in_box([Low-High|Box], I, Point) :-
    arg(I, Point, Value),
    ( float(Low) -> true ; Low =< Value ),
    ( float(High) -> true ; Value =< High ),
    Next is I+1,
    in_box(Box, Next, Point).

%!  refuted(+Oracle, +Point, -Statement) is semidet.
%   Statement is false at Point, and the solver must see that.
refuted(oracle(_, Statements, _, _, _, _), Point, Statement) :-
    member(Statement, Statements),
    verdict(Statement, Point, false),
    decidable(Statement),
    !.

%!  plain_integers(+Oracle) is semidet.
%   The model has a few integer points, each of which the solver can decide, and no waiting goal.
plain_integers(Oracle) :-
    Oracle = oracle(Variables, Statements, complete, _, [], _),
    forall(nth1(I, Variables, _), whole(Oracle, v(I))),
    decidable(Statements),
    \+ ( member(Statement, Statements), functor(Statement, Name, _), memberchk(Name, [dif,freeze,when]) ).

%!  whole(+Oracle, +Expression) is semidet.
%   The form of Expression shows that it takes only whole values.
whole(_, Number) :- number(Number), !, integer(Number).
whole(oracle(_, Statements, _, _, _, _), v(I)) :- !, memberchk(v(I)::Domain, Statements), \+ functor(Domain, real, _).
whole(Oracle, Base**Exponent) :- !, integer(Exponent), Exponent >= 0, whole(Oracle, Base).
whole(Oracle, Term) :-
    Term =.. [Name|Operands],
    memberchk(Name, [+,-,*,abs,min,max,//,div,mod,rem]),
    maplist(whole(Oracle), Operands).
