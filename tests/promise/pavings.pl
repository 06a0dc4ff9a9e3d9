% Holds the boxes of pave/4 to an oracle.
%
% An end that is a float may be read as that float or as its shortest decimal. A breach must be one in both readings.

:- module(pavings, [check_paving/5]).

:- use_module(answers).
:- use_module(exact).
:- use_module(oracle).

check_paving(Xs, Variables, Inner, Edge, Oracle) :-
    append(Inner, Edge, Boxes),
    solutions(Oracle, Solutions),
    (   member(Point, Solutions), \+ ( member(Box, Boxes), maplist(covers(Point), Xs, Box) )
    ->  breach(solution_lost, "the solution ~q is in no box", [Point])
    ;   member(Box, Edge), nth1(N, Xs, X), whole(Oracle, X), nth1(N, Box, [Low,High]), Low \== High
    ->  breach(edge_too_wide, "the edge box ~q has several values of an integer", [Box])
    ;   % A paving speaks only of the constraints that Xs reach.
        ( Solutions \== [] ; same_length(Xs, Variables) ),
        spread(Inner, Box),
        maplist(sample(Oracle), Xs, Box, Values),
        findall(Range, ( nth1(I, Variables, _), side(v(I), Xs, Values, Range) ), Slice),
        candidates_in(Oracle, Slice, [])
    ->  breach(inner_box_not_inside, "the inner box ~q holds ~q, which is no solution", [Box, Values])
    ;   true
    ).

covers(Point, v(I), [Low,High]) :-
    arg(I, Point, Value),
    ( Low =< Value -> true ; readings(Low, Least, _), Least =< Value ),
    ( Value =< High -> true ; readings(High, _, Greatest), Value =< Greatest ).

readings(End, Least, Greatest) :-
    abs(End) < inf,
    decimal(End, Decimal),
    Least is min(Decimal, rational(End)), Greatest is max(Decimal, rational(End)).

% About four of the boxes.
spread(Boxes, Box) :- length(Boxes, Count), Step is Count//4 + 1, nth0(N, Boxes, Box), N mod Step =:= 0.

sample(Oracle, X, [Low,High], Value) :-
    readings(Low, _, Least), readings(High, Greatest, _),
    Least =< Greatest,
    (   ( whole(Oracle, X) ; integer(Low), integer(High) ) -> Middle is (Least+Greatest) div 2
    ;   Middle is (Least+Greatest) rdiv 2
    ),
    sort([Least,Middle,Greatest], Values),
    member(Value, Values).

side(X, Xs, Values, Range) :- ( nth1(N, Xs, X) -> nth1(N, Values, Value), Range = Value-Value ; bounds(_, Range) ).
