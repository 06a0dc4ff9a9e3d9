:- module(apply,
    [ maplist/2, maplist/3, maplist/4, maplist/5, maplist/6, maplist/7, foldl/4, foldl/5, foldl/6, foldl/7,
      scanl/4, scanl/5, scanl/6, include/3, exclude/3, partition/4, partition/5, convlist/3
    ]).
/** Applying a goal to the items of lists */

:- meta_predicate
    maplist(1, ?), maplist(2, ?, ?), maplist(3, ?, ?, ?), maplist(4, ?, ?, ?, ?),
    maplist(5, ?, ?, ?, ?, ?), maplist(6, ?, ?, ?, ?, ?, ?),
    foldl(3, ?, +, -), foldl(4, ?, ?, +, -), foldl(5, ?, ?, ?, +, -), foldl(6, ?, ?, ?, ?, +, -),
    scanl(3, ?, +, -), scanl(4, ?, ?, +, -), scanl(5, ?, ?, ?, +, -),
    include(1, +, -), exclude(1, +, -), partition(1, +, -, -), partition(2, +, -, -, -), convlist(2, +, -).

%!  maplist(:Goal, ?Xs) is nondet.
%!  maplist(:Goal, ?Xs, ?Ys) is nondet.
%!  maplist(:Goal, ?Xs, ?Ys, ?Zs) is nondet.
%!  maplist(:Goal, ?Xs, ?Ys, ?Zs, ?Us) is nondet.
%!  maplist(:Goal, ?Xs, ?Ys, ?Zs, ?Us, ?Vs) is nondet.
%!  maplist(:Goal, ?Xs, ?Ys, ?Zs, ?Us, ?Vs, ?Ws) is nondet.
%   Calls Goal on the first items of the lists, then on the second items, and so on.
maplist(Goal, Xs) :- map(Xs, Goal).
maplist(Goal, Xs, Ys) :- map(Xs, Ys, Goal).
maplist(Goal, Xs, Ys, Zs) :- map(Xs, Ys, Zs, Goal).
maplist(Goal, Xs, Ys, Zs, Us) :- map(Xs, Ys, Zs, Us, Goal).
maplist(Goal, Xs, Ys, Zs, Us, Vs) :- map(Xs, Ys, Zs, Us, Vs, Goal).
maplist(Goal, Xs, Ys, Zs, Us, Vs, Ws) :- map(Xs, Ys, Zs, Us, Vs, Ws, Goal).

map([], _).
map([X|Xs], Goal) :-
    call(Goal, X),
    map(Xs, Goal).

map([], [], _).
map([X|Xs], [Y|Ys], Goal) :-
    call(Goal, X, Y),
    map(Xs, Ys, Goal).

map([], [], [], _).
map([X|Xs], [Y|Ys], [Z|Zs], Goal) :-
    call(Goal, X, Y, Z),
    map(Xs, Ys, Zs, Goal).

map([], [], [], [], _).
map([X|Xs], [Y|Ys], [Z|Zs], [U|Us], Goal) :-
    call(Goal, X, Y, Z, U),
    map(Xs, Ys, Zs, Us, Goal).

map([], [], [], [], [], _).
map([X|Xs], [Y|Ys], [Z|Zs], [U|Us], [V|Vs], Goal) :-
    call(Goal, X, Y, Z, U, V),
    map(Xs, Ys, Zs, Us, Vs, Goal).

map([], [], [], [], [], [], _).
map([X|Xs], [Y|Ys], [Z|Zs], [U|Us], [V|Vs], [W|Ws], Goal) :-
    call(Goal, X, Y, Z, U, V, W),
    map(Xs, Ys, Zs, Us, Vs, Ws, Goal).

%!  foldl(:Goal, ?Xs, +Start, -End) is nondet.
%!  foldl(:Goal, ?Xs, ?Ys, +Start, -End) is nondet.
%!  foldl(:Goal, ?Xs, ?Ys, ?Zs, +Start, -End) is nondet.
%!  foldl(:Goal, ?Xs, ?Ys, ?Zs, ?Us, +Start, -End) is nondet.
%   As maplist/2, and each call also takes the value so far and gives the next.
foldl(Goal, Xs, Start, End) :- fold(Xs, Goal, Start, End).
foldl(Goal, Xs, Ys, Start, End) :- fold(Xs, Ys, Goal, Start, End).
foldl(Goal, Xs, Ys, Zs, Start, End) :- fold(Xs, Ys, Zs, Goal, Start, End).
foldl(Goal, Xs, Ys, Zs, Us, Start, End) :- fold(Xs, Ys, Zs, Us, Goal, Start, End).

fold([], _, End, End).
fold([X|Xs], Goal, Before, End) :-
    call(Goal, X, Before, After),
    fold(Xs, Goal, After, End).

fold([], [], _, End, End).
fold([X|Xs], [Y|Ys], Goal, Before, End) :-
    call(Goal, X, Y, Before, After),
    fold(Xs, Ys, Goal, After, End).

fold([], [], [], _, End, End).
fold([X|Xs], [Y|Ys], [Z|Zs], Goal, Before, End) :-
    call(Goal, X, Y, Z, Before, After),
    fold(Xs, Ys, Zs, Goal, After, End).

fold([], [], [], [], _, End, End).
fold([X|Xs], [Y|Ys], [Z|Zs], [U|Us], Goal, Before, End) :-
    call(Goal, X, Y, Z, U, Before, After),
    fold(Xs, Ys, Zs, Us, Goal, After, End).

%!  scanl(:Goal, ?Xs, +Start, -Values) is nondet.
%!  scanl(:Goal, ?Xs, ?Ys, +Start, -Values) is nondet.
%!  scanl(:Goal, ?Xs, ?Ys, ?Zs, +Start, -Values) is nondet.
%   As foldl/4, but gives all the values, Start first.
scanl(Goal, Xs, Start, [Start|Values]) :- scan(Xs, Goal, Start, Values).
scanl(Goal, Xs, Ys, Start, [Start|Values]) :- scan(Xs, Ys, Goal, Start, Values).
scanl(Goal, Xs, Ys, Zs, Start, [Start|Values]) :- scan(Xs, Ys, Zs, Goal, Start, Values).

scan([], _, _, []).
scan([X|Xs], Goal, Before, [After|Values]) :-
    call(Goal, X, Before, After),
    scan(Xs, Goal, After, Values).

scan([], [], _, _, []).
scan([X|Xs], [Y|Ys], Goal, Before, [After|Values]) :-
    call(Goal, X, Y, Before, After),
    scan(Xs, Ys, Goal, After, Values).

scan([], [], [], _, _, []).
scan([X|Xs], [Y|Ys], [Z|Zs], Goal, Before, [After|Values]) :-
    call(Goal, X, Y, Z, Before, After),
    scan(Xs, Ys, Zs, Goal, After, Values).

%!  include(:Test, +List, -Passed) is det.
%   Passed is the items for which Test succeeds.
include(Test, List, Passed) :- divide(List, Test, Passed, _).

%!  exclude(:Test, +List, -Failed) is det.
%   Failed is the items for which Test fails.
exclude(Test, List, Failed) :- divide(List, Test, _, Failed).

%!  partition(:Test, +List, -Passed, -Failed) is det.
%   Both include/3 and exclude/3.
partition(Test, List, Passed, Failed) :- divide(List, Test, Passed, Failed).

divide([], _, [], []).
divide([X|Xs], Test, Passed, Failed) :-
    (   call(Test, X)
    ->  Passed = [X|Rest], divide(Xs, Test, Rest, Failed)
    ;   Failed = [X|Rest], divide(Xs, Test, Passed, Rest)
    ).

%!  partition(:Compare, +List, -Less, -Equal, -Greater) is semidet.
%   Divides the items by the order, <, = or >, that call(Compare, Item, Order) gives.
partition(Compare, List, Less, Equal, Greater) :- divide(List, Compare, Less, Equal, Greater).

divide([], _, [], [], []).
divide([X|Xs], Compare, Less, Equal, Greater) :-
    call(Compare, X, Order),
    (   Order == (<) -> Less = [X|Rest], divide(Xs, Compare, Rest, Equal, Greater)
    ;   Order == (=) -> Equal = [X|Rest], divide(Xs, Compare, Less, Rest, Greater)
    ;   Order == (>) -> Greater = [X|Rest], divide(Xs, Compare, Less, Equal, Rest)
    ;   must_be(oneof([<,=,>]), Order)
    ).

%!  convlist(:Goal, +Xs, -Ys) is det.
%   As maplist/3, but leaves out the items for which Goal fails.
convlist(Goal, Xs, Ys) :- convert(Xs, Goal, Ys).

convert([], _, []).
convert([X|Xs], Goal, Ys) :-
    (   call(Goal, X, Y) -> Ys = [Y|Rest] ; Ys = Rest ),
    convert(Xs, Goal, Rest).
