:- module(clpBNR_search, [search/6, delete/5, indomain/2]).
/** Searches with a choice of variable order, value order and completeness */

%!  search(+Items, +Arg, +Select, +Choice, +Method, +Options) is nondet.
%   Labels Items, or their arguments at Arg if that is not 0. Select is as for delete/5. Choice is `indomain`, or
%   indomain_Heuristic for a heuristic of indomain/2. Method is `complete`, or one that gives up part of the tree:
%   bbs(Backtracks), lds(Discrepancies), dbs(Depth, Then) or credit(Credit, Then), where Then is bbs/1, lds/1 or a
%   number of backtracks. Options are backtrack(-Count) and nodes(+Limit); passing the limit ends the search with a
%   warning.
search(Items, Arg, Select, Choice, Method, Options) :-
    '$check_options'(Options, [backtrack(any), nodes(nonneg)], search/6),
    check_selection(Items, Arg, Select),
    must_be(atom, Choice),
    ( heuristic(Choice, Heuristic) -> true ; domain_error(search_choice, Choice) ),
    ( ground(Method), is_method(Method) -> true ; domain_error(search_method, Method) ),
    convlist(subject(Arg), Items, Xs),
    ( memberchk(nodes(Limit), Options) -> true ; Limit = inf ),
    Search = search(Select, Heuristic, counts(0, advancing, 1), Limit),
    catch(explore(Method, Xs, Search), '$node_limit', warn_of_limit(Limit)),
    ( memberchk(backtrack(Count), Options) -> backtracks(Search, Count) ; true ).

heuristic(indomain, enum).
heuristic(outdomain_reverse_min, reverse_min).
heuristic(outdomain_reverse_max, reverse_max).
heuristic(Choice, Heuristic) :- atom_concat(indomain_, Heuristic, Choice), is_heuristic(Heuristic).

is_heuristic(Name) :-
    memberchk(Name, [enum, min, max, reverse_min, reverse_max, middle, median, split, reverse_split, solve, interval,
                     random]).

is_method(complete).
is_method(dbs(Depth, Then)) :- is_count(Depth), is_bounded_method(Then).
is_method(credit(Credit, Then)) :- is_count(Credit), is_bounded_method(Then).
is_method(Method) :- compound(Method), is_bounded_method(Method).

is_bounded_method(Method) :- ( ( Method = bbs(Count) ; Method = lds(Count) ) -> is_count(Count) ; is_count(Method) ).

is_count(Count) :- integer(Count), Count >= 0.

warn_of_limit(Limit) :-
    print_message(warning, format("search/6 stopped at its limit of ~w nodes: there may be more solutions", [Limit])),
    fail.

explore(complete, Xs, Search) :-
    (   next(Xs, Search, X, Rest) -> branch(X, Search), explore(complete, Rest, Search) ; true ).
explore(bbs(Allowed), Xs, Search) :-
    backtracks(Search, Before),
    Last is Before+Allowed,
    catch(bounded(Xs, Search, Last), '$backtrack_limit', fail).
explore(lds(Most), Xs, Search) :-
    between(0, Most, Discrepancies),
    deviate(Xs, Search, Discrepancies).
explore(dbs(Depth, Then), Xs, Search) :-
    (   Depth =:= 0
    ->  go_on(Then, Xs, Search)
    ;   next(Xs, Search, X, Rest)
    ->  branch(X, Search),
        Less is Depth-1,
        explore(dbs(Less, Then), Rest, Search)
    ;   true
    ).
explore(credit(Credit, Then), Xs, Search) :-
    (   Credit =< 1
    ->  go_on(Then, Xs, Search)
    ;   next(Xs, Search, X, Rest)
    ->  Purse = purse(Credit),
        branch(X, Search),
        arg(1, Purse, Left),
        Share is (Left+1)//2,
        Kept is Left-Share,
        nb_setarg(1, Purse, Kept),
        ( Kept =:= 0 -> ! ; true ),
        explore(credit(Share, Then), Rest, Search)
    ;   true
    ).

go_on(Then, Xs, Search) :- ( integer(Then) -> explore(bbs(Then), Xs, Search) ; explore(Then, Xs, Search) ).

bounded(Xs, Search, Last) :-
    (   next(Xs, Search, X, Rest)
    ->  branch(X, Search),
        ( backtracks(Search, Count), Count > Last -> throw('$backtrack_limit') ; true ),
        bounded(Rest, Search, Last)
    ;   true
    ).

% Each value that is passed over is one discrepancy, and exactly this many must be used.
deviate(Xs, Search, Discrepancies) :-
    (   next(Xs, Search, X, Rest)
    ->  call_nth(branch(X, Search), Nth),
        Left is Discrepancies-Nth+1,
        ( Left =:= 0 -> ! ; true ),
        deviate(Rest, Search, Left)
    ;   Discrepancies =:= 0
    ).

next(Xs, search(Select, _, _, _), X, Rest) :- choose(Select, 0, Xs, X, Rest).

% A retreat counts as one backtrack, however many levels it goes up.
branch(X, search(_, Heuristic, Counts, Limit)) :-
    label(X, Heuristic),
    arg(3, Counts, Nodes),
    ( Nodes < Limit -> More is Nodes+1, nb_setarg(3, Counts, More) ; throw('$node_limit') ),
    (   nb_setarg(2, Counts, advancing)
    ;   Counts = counts(Count, advancing, _),
        Next is Count+1,
        nb_setarg(1, Counts, Next),
        nb_setarg(2, Counts, retreating),
        fail
    ).

backtracks(search(_, _, counts(Count, _, _), _), Count).

%!  delete(-Item, +Items, -Rest, +Arg, +Select) is semidet.
%   Item is the best of the Items that are intervals or numbers, or whose arguments at Arg are if that is not 0. Select
%   is input_order, first_fail (least size), anti_first_fail, smallest (least lower bound), largest (greatest upper
%   bound), occurrence (most constraints) or most_constrained (least size, then most constraints). Unless it is
%   input_order, numbers come first.
delete(Item, Items, Rest, Arg, Select) :-
    check_selection(Items, Arg, Select),
    choose(Select, Arg, Items, Item, Rest).

check_selection(Items, Arg, Select) :-
    must_be(list, Items),
    must_be(nonneg, Arg),
    must_be(oneof([input_order, first_fail, anti_first_fail, smallest, largest, occurrence, most_constrained]), Select).

subject(Arg, Item, X) :-
    ( Arg =:= 0 -> X = Item ; compound(Item), arg(Arg, Item, X) ),
    ( number(X) -> true ; interval(X) ).

choose(Select, Arg, Items, Item, Rest) :-
    best(Items, 0, Select, Arg, none, _-Position),
    nth0(Position, Items, Item, Rest).

best([], _, _, _, Best, Best).
best([Item|Items], Position, Select, Arg, Best0, Best) :-
    Next is Position+1,
    (   subject(Arg, Item, X)
    ->  (   ( Select == input_order ; number(X) )
        ->  Best = first-Position
        ;   rank(Select, X, Rank),
            ( Best0 = Least-_, \+ precedes(Rank, Least) -> Best1 = Best0 ; Best1 = Rank-Position ),
            best(Items, Next, Select, Arg, Best1, Best)
        )
    ;   best(Items, Next, Select, Arg, Best0, Best)
    ).

precedes(A/TieA, B/TieB) :- ( A =:= B -> TieA < TieB ; A < B ).

rank(first_fail, X, Size/0) :- size(X, Size).
rank(anti_first_fail, X, (-Size)/0) :- size(X, Size).
rank(smallest, X, Low/0) :- range(X, [Low,_]).
rank(largest, X, (-High)/0) :- range(X, [_,High]).
rank(occurrence, X, (-Degree)/0) :- interval_degree(X, Degree).
rank(most_constrained, X, Size/(-Degree)) :- size(X, Size), interval_degree(X, Degree).

size(X, Size) :- ( is_real(X) -> delta(X, Size) ; domain_size(X, Size) ).

is_real(X) :- domain(X, real(_, _)).

%!  indomain(?X, +Heuristic) is nondet.
%   Gives an integer interval its values in an order: upward for enum, min, reverse_max, split, interval and solve;
%   downward for max, reverse_min and reverse_split; outward from the middle for middle and median, or from a given
%   number; or at random. A real is halved until it is small/1 by split, interval, middle, median and reverse_split,
%   is split where there is no solution by random or a number, is solved by solve, and is left alone by the others.
indomain(X, Heuristic) :-
    must_be(atomic, Heuristic),
    ( ( number(Heuristic) ; is_heuristic(Heuristic) ) -> true ; domain_error(heuristic, Heuristic) ),
    subject(0, X, _),
    label(X, Heuristic).

label(X, Heuristic) :-
    (   number(X) -> true
    ;   is_real(X) -> divide(Heuristic, X)
    ;   memberchk(Heuristic, [enum, min, reverse_max]) -> enumerate(X)
    ;   memberchk(Heuristic, [split, interval, solve]) -> '$search'(X, halves)
    ;   range(X, [Low,High]),
        ( integer(Low), integer(High) -> assign(Heuristic, X, Low, High) ; domain_error(bounded_interval, X) )
    ).

assign(Heuristic, X, Low, High) :-
    (   ( Heuristic == max ; Heuristic == reverse_min )
    ->  ( X = High ; {X < High}, label(X, max) )
    ;   Heuristic == reverse_split
    ->  Middle is (Low+High) div 2,
        ( {X > Middle} ; {X =< Middle} ),
        label(X, Heuristic)
    ;   Heuristic == random
    ->  random_between(Low, High, Value),
        ( X = Value ; {X <> Value}, label(X, random) )
    ;   ( number(Heuristic) -> Start is max(Low, min(High, truncate(Heuristic))) ; Start is (Low+High)//2 ),
        Reach is 2*max(High-Start, Start-Low),
        between(0, Reach, Count),
        X is Start + (2*(Count mod 2) - 1)*((Count+1)//2)
    ).

divide(Heuristic, X) :-
    (   number(Heuristic)
    ->  range(X, [Low,High]),
        Low =< Heuristic, Heuristic =< High,
        ( \+ X = Heuristic -> '$split'(X, Heuristic) ; true )
    ;   Heuristic == solve
    ->  solve(X)
    ;   \+ small(X), division_point(Heuristic, X, Point)
    ->  ( Heuristic == reverse_split -> member(Half, [upper, lower]), '$half'(Half, X, Point) ; '$split'(X, Point) ),
        divide(Heuristic, X)
    ;   true
    ).

division_point(Heuristic, X, Point) :-
    (   memberchk(Heuristic, [split, interval, middle, reverse_split])
    ->  Point is float(midpoint(X))
    ;   Heuristic == median
    ->  median(X, Point)
    ;   Heuristic == random,
        range(X, [Low,High]),
        between(1, 10, _),
        Part is random_float,
        Point is (1-Part)*max(Low, -1.0e300) + Part*min(High, 1.0e300),
        \+ '$narrow'(X, Point, Point, choice)
    ).
