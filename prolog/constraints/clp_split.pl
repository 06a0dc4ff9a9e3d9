:- module(clp_split, [splitsolve/1, splitsolve/2, absolve/1, absolve/2, real_split_point/3, '$separate'/2, '$split'/2,
                      '$half'/3, '$optimum_by_splitting'/7]).
/** Searches that only split and propagate. They run in Prolog, so they also wake the program's narrowing functions */

%!  splitsolve(+Xs) is nondet.
%!  splitsolve(+Xs, +Digits) is nondet.
%   Splits the widest of Xs until every integer is bound and every real is small/2. It proves nothing, and one
%   solution may lie at the edge of several answers.
splitsolve(Xs) :- current_prolog_flag(clpBNR_default_precision, Digits), splitsolve(Xs, Digits).

splitsolve(Xs, Digits) :-
    (   '$widest'(Xs, Digits, X)
    ->  '$ranges'([X], [(Low,High)], [Width]),
        (   Width =< 16, integer(Low), domain(X, integer(_, _))
        ->  enumerate(X)
        ;   split_point(Low, High, Point),
            '$split'(X, Point)
        ),
        splitsolve(Xs, Digits)
    ;   true
    ).

% Floats cannot tell large integers apart.
split_point(Low, High, Point) :-
    (   integer(Low), integer(High), min(abs(Low), abs(High)) > 1<<52
    ->  Point is (Low+High) div 2
    ;   '$cut_point'(Low, High, Point)
    ).

% The point itself belongs to the lower half alone.
'$split'(X, Point) :- ( '$half'(lower, X, Point) ; '$half'(upper, X, Point) ).

'$half'(lower, X, Point) :- ( float(Point) -> Low is -inf, '$narrow'(X, Low, Point, choice) ; {X =< Point} ).
'$half'(upper, X, Point) :- ( float(Point) -> High is inf, '$narrow'(X, Point, High, above) ; {X > Point} ).

%!  real_split_point(+X, +Digits, -Point) is semidet.
%   Point lies inside the interval X, and propagation shows that no solution is near it. Fails if X is small/2, or if
%   none of about 2*Digits points will do.
real_split_point(X, Digits, Point) :-
    interval(X),
    \+ small(X, Digits),
    '$ranges'([X], [(Low,High)], _),
    Tries is 2*Digits+1,
    free_point([Low-High|Tail], Tail, Tries, X, Digits, Point).

% The ranges wait in a queue, so the points that are tried are spread ever more densely.
free_point([Low-High|Ranges], [Low-Middle,Middle-High|Tail], Tries, X, Digits, Point) :-
    Tries > 0,
    '$cut_point'(Low, High, Middle),
    Margin is 0.1**Digits*max(abs(Middle), 1)/8,
    Below is Middle-Margin,
    Above is Middle+Margin,
    (   \+ '$narrow'(X, Below, Above, choice)
    ->  Point = Middle
    ;   Left is Tries-1,
        free_point(Ranges, Tail, Left, X, Digits, Point)
    ).

% What solve/2 does when some constraints are written in Prolog: it splits only where there is no solution.
'$separate'(Xs, Digits) :-
    '$search'(Xs, halves),
    term_variables(Xs, Open),
    map_list_to_pairs(delta, Open, Pairs),
    sort(1, @>=, Pairs, Widest),
    (   member(_-X, Widest),
        real_split_point(X, Digits, Point)
    ->  '$split'(X, Point),
        '$separate'(Xs, Digits)
    ;   true
    ).

% What global_minimum/3 and its family do in that case: they keep splitting the box whose cost may be least. Only a
% point is known to be a solution, so otherwise the optimum is bounded on one side.
'$optimum_by_splitting'(Expr, Value, Sense, Keep, Digits, Seconds, Status) :-
    ( Sense == min -> {Value == Expr}, Cost = Value ; {Value == Expr, Cost == -Value} ),
    '$reached_intervals'(Expr-Cost, Xs),
    exclude(is_output(Cost, Value), Xs, Inputs),
    Problem = problem(Cost, Xs, Inputs, Digits),
    get_time(Now),
    Deadline is Now+Seconds,
    empty_heap(Empty),
    current_box(Problem, Whole),
    add_box(1, Whole, Empty, Boxes),
    least_box(Boxes, 1, Problem, Deadline, box(Least, Ranges, Kind)),
    ( Keep == one -> enter(Xs, Ranges) ; true ),
    (   Kind == point
    ->  {Cost == Least},
        ( '$doubts'(0) -> Status = optimal ; Status = unknown )
    ;   High is inf, '$narrow'(Cost, Least, High, choice), Status = unknown
    ).

% A function may narrow forward only, and then splitting its value gains nothing.
is_output(Cost, Value, X) :- ( X == Cost ; X == Value ; '$is_function_value'(X) ), !.

least_box(Boxes, Count, Problem, Deadline, Best) :-
    get_from_heap(Boxes, _, Box, Rest),
    (   Box = box(_, Ranges, open), most_boxes(Most), Count < Most, get_time(Now), Now < Deadline
    ->  findall(Half, half_box(Problem, Ranges, Half), Halves),
        Next is Count+1,
        foldl(add_box(Next), Halves, Rest, More),
        least_box(More, Next, Problem, Deadline, Best)
    ;   Best = Box
    ).

most_boxes(50000).

% Of equal bounds, the newest comes first.
add_box(Count, Box, Boxes, More) :- Box = box(Least, _, _), Age is -Count, add_to_heap(Boxes, Least-Age, Box, More).

current_box(problem(Cost, Xs, Inputs, Digits), box(Least, Ranges, Kind)) :-
    '$ranges'([Cost|Xs], [(Least,_)|Ranges], _),
    (   ground(Xs) -> Kind = point
    ;   '$widest'(Inputs, Digits, X), ( \+ small(Cost, Digits) ; domain(X, integer(_, _)) ) -> Kind = open
    ;   Kind = narrow
    ).

half_box(Problem, Ranges, Half) :-
    Problem = problem(_, Xs, Inputs, Digits),
    enter(Xs, Ranges),
    include(is_bounded, Inputs, Bounded),
    (   ( '$widest'(Bounded, Digits, X) ; '$widest'(Inputs, Digits, X) )
    ->  '$ranges'([X], [(Low,High)], _),
        split_point(Low, High, Point),
        '$split'(X, Point)
    ;   true
    ),
    current_box(Problem, Half).

is_bounded(X) :- delta(X) < inf.

enter([], []).
enter([X|Xs], [(Low,High)|Ranges]) :-
    ( Low == High -> {X == Low} ; '$narrow'(X, Low, High, choice) ),
    enter(Xs, Ranges).

%!  absolve(+Xs) is semidet.
%!  absolve(+Xs, +Halvings) is semidet.
%   Trims from both ends of each of Xs the slices that propagation refutes. A slice that it cannot refute is halved,
%   up to 2*Halvings times.
absolve(Xs) :- current_prolog_flag(clpBNR_default_precision, Halvings), absolve(Xs, Halvings).

absolve(Xs, Halvings) :-
    must_be(nonneg, Halvings),
    ignore('$widest'(Xs, 0, _)),        % raises the error for what is no interval
    term_variables(Xs, Open),
    Tries is 2*Halvings,
    maplist(trim_ends(Tries), Open).

trim_ends(Tries, X) :- trim(lower, X, 0.5, Tries, 64), trim(upper, X, 0.5, Tries, 64).

% Tries a slice that is this Part of the width. Cuts is the most slices that may still be removed.
trim(End, X, Part, Tries, Cuts) :-
    (   Tries > 0, Cuts > 0,
        '$ranges'([X], [(Low,High)], _),
        slice_edge(End, Low, High, Part, Edge)
    ->  (   \+ '$half'(End, X, Edge)
        ->  ( End == lower -> '$narrow'(X, Edge, High, implied) ; '$narrow'(X, Low, Edge, implied) ),
            Fewer is Cuts-1,
            trim(End, X, Part, Tries, Fewer)
        ;   Half is Part/2, Left is Tries-1,
            trim(End, X, Half, Left, Cuts)
        )
    ;   true
    ).

slice_edge(End, Low, High, Part, Edge) :-
    max(abs(Low), abs(High)) < 1.0e300,
    ( End == lower -> Edge is Low + Part*(High-Low) ; Edge is High - Part*(High-Low) ),
    Low < Edge, Edge < High.
