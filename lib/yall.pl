:- module(yall,
    [ (>>)/2, (>>)/3, (>>)/4, (>>)/5, (>>)/6, (>>)/7, (>>)/8, (>>)/9,
      (/)/2, (/)/3, (/)/4, (/)/5, (/)/6, (/)/7, (/)/8, (/)/9
    ]).
/** Lambda expressions */

:- meta_predicate
    '>>'(?, 0), '/'(?, 0),
    '>>'(?, :, ?), '/'(?, :, ?),
    '>>'(?, :, ?, ?), '/'(?, :, ?, ?),
    '>>'(?, :, ?, ?, ?), '/'(?, :, ?, ?, ?),
    '>>'(?, :, ?, ?, ?, ?), '/'(?, :, ?, ?, ?, ?),
    '>>'(?, :, ?, ?, ?, ?, ?), '/'(?, :, ?, ?, ?, ?, ?),
    '>>'(?, :, ?, ?, ?, ?, ?, ?), '/'(?, :, ?, ?, ?, ?, ?, ?),
    '>>'(?, :, ?, ?, ?, ?, ?, ?, ?), '/'(?, :, ?, ?, ?, ?, ?, ?, ?).

%!  >>(+Parameters, :Body, ...) is nondet.
%   `[X,Y]>>Body` is a goal that takes up to seven more arguments. Each call unifies them with a fresh copy of the
%   parameters and runs the copy of Body, with any arguments that are left over. In `Shared/[X,Y]>>Body` the
%   variables of Shared are not copied. A copy has no constraints, so a constrained variable must be shared.
'>>'(Parameters, Body) :- lambda(Parameters, Body, []).
'>>'(Parameters, Body, A) :- lambda(Parameters, Body, [A]).
'>>'(Parameters, Body, A, B) :- lambda(Parameters, Body, [A,B]).
'>>'(Parameters, Body, A, B, C) :- lambda(Parameters, Body, [A,B,C]).
'>>'(Parameters, Body, A, B, C, D) :- lambda(Parameters, Body, [A,B,C,D]).
'>>'(Parameters, Body, A, B, C, D, E) :- lambda(Parameters, Body, [A,B,C,D,E]).
'>>'(Parameters, Body, A, B, C, D, E, F) :- lambda(Parameters, Body, [A,B,C,D,E,F]).
'>>'(Parameters, Body, A, B, C, D, E, F, G) :- lambda(Parameters, Body, [A,B,C,D,E,F,G]).

%!  /(+Shared, :Body, ...) is nondet.
%   The same as `Shared/[]>>Body`.
'/'(Shared, Body) :- lambda(Shared/[], Body, []).
'/'(Shared, Body, A) :- lambda(Shared/[], Body, [A]).
'/'(Shared, Body, A, B) :- lambda(Shared/[], Body, [A,B]).
'/'(Shared, Body, A, B, C) :- lambda(Shared/[], Body, [A,B,C]).
'/'(Shared, Body, A, B, C, D) :- lambda(Shared/[], Body, [A,B,C,D]).
'/'(Shared, Body, A, B, C, D, E) :- lambda(Shared/[], Body, [A,B,C,D,E]).
'/'(Shared, Body, A, B, C, D, E, F) :- lambda(Shared/[], Body, [A,B,C,D,E,F]).
'/'(Shared, Body, A, B, C, D, E, F, G) :- lambda(Shared/[], Body, [A,B,C,D,E,F,G]).

lambda(Head, Body, Arguments) :-
    '$enter_lambda'(Head, Body, Arguments, Goal, Rest, Watched),
    (   Watched \== []
    ->  apply(Goal, Rest),
        '$check_lambda'(Head, Body, Watched, Arguments)
    ;   Rest == []
    ->  call(Goal)
    ;   apply(Goal, Rest)
    ).
