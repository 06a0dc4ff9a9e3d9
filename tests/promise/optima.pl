% Holds the answers of minimize/3 and the global optimizers to an oracle.
%
% Costs here are multiplied by the sign of the search, so that the best is always the least.

:- module(optima, [known_optimum/4, check_no_optimum/2, check_optimum/7]).

:- use_module(answers).
:- use_module(exact).
:- use_module(oracle).
:- use_module(scripts).

% The relative gap that `optimal` promises by default, with room for the outward rounding of its ends.
gap(1001r1000000000).

%!  known_optimum(+Name, +Objective, +Oracle, -Known) is det.
%   Known is known(Cost, Floor, Best, Minimizers). No solution costs less than Floor, and Minimizers are solutions that
%   cost Best. Either number may be `none`.
known_optimum(Name, objective(Expression, Planted), Oracle, known(Sign*Expression, Floor, Best, Minimizers)) :-
    sense(Name, Sign),
    solutions(Oracle, Solutions),
    findall(Value-Point, ( member(Point, Solutions), value(Sign*Expression, Point, Value) ), Pairs),
    (   keysort(Pairs, [Best-_|_]) -> findall(Point, member(Best-Point, Pairs), Minimizers)
    ;   Best = none, Minimizers = []
    ),
    ( complete(Oracle), candidates(Oracle, Solutions), Best \== none -> Floor = Best ; Floor = Planted ).

%!  check_no_optimum(+Query, +Known) is det.
%   Query has failed.
check_no_optimum(global(_, _, number(Number)), known(Sign*_, Floor, Best, _)) :-
    !,
    (   Best \== none, Floor == Best, value(Sign*Number, none, Best)
    ->  breach(optimum_refused, "it fails, and ~q is the optimum", [Number])
    ;   true
    ).
check_no_optimum(_, known(_, _, _, Minimizers)) :-
    ( Minimizers = [Point|_] -> breach(false_failure, "it fails, and ~q is a solution", [Point]) ; true ).

%!  check_optimum(+Query, +Variables, +Result, +Status, +Oracle, +Known, -Claims) is det.
%   Query has succeeded with this Result and Status. Claims are the bounds on the least cost that it has proved.
check_optimum(global(_, _, number(_)), _, _, _, _, _, []) :- !.
check_optimum(Query, Variables, Result, Status, Oracle, Known, Claims) :-
    Known = known(Sign*Expression, _, Best, _),
    bounds(Result, Least-Greatest),
    Low is min(Sign*Least, Sign*Greatest), High is max(Sign*Least, Sign*Greatest),
    (   encloses_optimum(Query, Status) -> Lowest = Low
    ;   Status == optimal -> less_gap(Low, Known, Lowest)
    ;   Lowest is -inf
    ),
    (   Best \== none, below(Best, Lowest)
    ->  describe(better_solution_lost, Result, Status, Known)
    ;   true
    ),
    (   memberchk(Status, [optimal,feasible,unbounded]), speaks_of_all(Query, Variables, Best)
    ->  check_attained(Query, Variables, Result, Status, High, Oracle, Known),
        Claims = [at_least(Lowest), at_most(High)]
    ;   Claims = [at_least(Lowest)]
    ),
    (   Query = minimize(_, _, _, _, expression)
    ->  true   % Result is a new evaluation over the answer, which may be wider than the search's own.
    ;   Status == optimal, \+ narrow(Low, High, Known)
    ->  describe(optimal_but_wide, Result, Status, Known)
    ;   var(Result), Best \== none, whole(Oracle, Expression), ( Status == optimal ; plain_integers(Oracle) )
    ->  describe(whole_optimum_inexact, Result, Status, Known)
    ;   true
    ),
    check_minimizers(Query, Variables, Known).

% The other forms narrow the variables around one solution, and their result is only the cost of that.
encloses_optimum(global(Name, _, Result), _) :- ( Result == fresh -> true ; keeps_minimizers(Name) ).

keeps_minimizers(global_minimum).
keeps_minimizers(global_maximum).

% A status speaks only of the constraints that the objective reaches. That is as good as all of them if none is left, or
% if the model has a solution and no choice was made that could rule it out elsewhere.
speaks_of_all(_, Variables, _) :- ground(Variables), !.
speaks_of_all(global(_, _, _), _, Best) :- Best \== none.
speaks_of_all(minimize(_, Steps, Search, _, _), Variables, Best) :-
    (   Search = solve(Xs) -> same_length(Xs, Variables)
    ;   Search == true, Best \== none, \+ memberchk(state(member(_, _)), Steps)
    ).

check_attained(Query, Variables, Result, Status, High, Oracle, Known) :-
    Known = known(_, Floor, _, _),
    (   Floor \== none, below(High, Floor)
    ->  describe(optimum_not_attained, Result, Status, Known)
    ;   Query = global(Name, _, _), keeps_minimizers(Name), \+ ground(Variables), \+ complete(Oracle)
    ->  true
    ;   check_existence(Status, Variables, Oracle)
    ).

check_minimizers(Query, Variables, known(_, Floor, Best, Minimizers)) :-
    (   Query = global(Name, _, _), keeps_minimizers(Name), Floor == Best
    ->  include(admits(Variables), Minimizers, Kept), check_kept(minimizer_lost, Minimizers, Kept)
    ;   true
    ).

narrow(Low, High, Known) :-
    rational(Low), rational(High),
    Size is max(abs(Low), abs(High)),
    gap(Gap),
    ( High-Low =< Gap*Size -> true ; nearly_zero(Size, Known) ).

less_gap(Cost, Known, Lowest) :-
    gap(Gap),
    (   float(Cost) -> Lowest = Cost
    ;   nearly_zero(Cost, Known) -> Lowest is Cost-Gap
    ;   Lowest is Cost - 2*Gap*abs(Cost)
    ).

% No relative gap closes around zero, so an absolute one will do unless the optimum is known to lie elsewhere.
% In large units, rounding leaves more than that.
nearly_zero(Cost, known(_*Expression, Floor, Best, _)) :-
    ( Expression = Unit*_, number(Unit) -> true ; Unit = 1 ),
    gap(Gap), abs(Cost) =< max(Gap, abs(Unit)*1.0e-11),
    \+ ( Floor \== none, Floor > 0 ),
    \+ ( Best \== none, Best < 0 ).

below(A, B) :- ( float(A) -> A < 0 ; float(B) -> B > 0 ; A < B ).

describe(Kind, Result, Status, known(Sign*_, Floor, Best, Minimizers)) :-
    range(Result, Range),
    (   Best == none -> Truth = "no solution is known"
    ;   Value is Sign*Best, Minimizers = [Point|_],
        ( Floor == Best -> Role = "the optimum is" ; Role = "a solution has" ),
        format(string(Truth), "~s ~q at ~q", [Role, Value, Point])
    ),
    breach(Kind, "Cost is in ~q and ~q, but ~s", [Range, Status, Truth]).
