:- module('$predsort', [predsort/3]).
/** Sorting by a predicate */

:- meta_predicate predsort(3, +, -).

%!  predsort(:Compare, +List, -Sorted) is semidet.
%   Sorts by call(Compare, Order, A, B), which gives <, > or =. Of items that compare as =, only the first is kept.
predsort(Compare, List, Sorted) :-
    length(List, Length),
    sort_prefix(Length, Compare, List, _, Result),
    !,
    Sorted = Result.

sort_prefix(0, _, Rest, Rest, []) :- !.
sort_prefix(1, _, [Item|Rest], Rest, [Item]) :- !.
sort_prefix(Length, Compare, List, Rest, Sorted) :-
    Half is Length // 2,
    Other is Length-Half,
    sort_prefix(Half, Compare, List, Middle, Left),
    sort_prefix(Other, Compare, Middle, Rest, Right),
    merge(Left, Right, Compare, Sorted).

merge([], Right, _, Right) :- !.
merge(Left, [], _, Left) :- !.
merge([A|As], [B|Bs], Compare, Merged) :-
    call(Compare, Order, A, B),
    !,
    merge(Order, A, As, B, Bs, Compare, Merged).

merge(<, A, As, B, Bs, Compare, [A|Merged]) :- merge(As, [B|Bs], Compare, Merged).
merge(=, A, As, _, Bs, Compare, Merged) :- merge([A|As], Bs, Compare, Merged).
merge(>, A, As, B, Bs, Compare, [B|Merged]) :- merge([A|As], Bs, Compare, Merged).
