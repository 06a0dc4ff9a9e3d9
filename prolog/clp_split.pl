:- module(clp_split, [splitsolve/1, splitsolve/2, absolve/1, absolve/2, real_split_point/3, '$separate'/2, '$split'/2,
                      '$half'/3]).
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
