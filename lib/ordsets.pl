:- module(ordsets,
    [ is_ordset/1, list_to_ord_set/2, ord_empty/1, ord_memberchk/2, ord_add_element/3, ord_del_element/3,
      ord_selectchk/3, ord_union/2, ord_union/3, ord_union/4, ord_intersection/2, ord_intersection/3,
      ord_intersection/4, ord_intersect/2, ord_intersect/3, ord_disjoint/2, ord_subtract/3, ord_symdiff/3,
      ord_subset/2, ord_seteq/2
    ]).
/** Sets as sorted lists without duplicates */

%!  is_ordset(@Term) is semidet.
%   Term is a list in strictly ascending standard order.
is_ordset(Term) :- is_list(Term), sort(Term, Sorted), Sorted == Term.

%!  list_to_ord_set(+List, -Set) is det.
%   The same as sort/2.
list_to_ord_set(List, Set) :- sort(List, Set).

%!  ord_empty(?Set) is semidet.
%   Set is empty.
ord_empty([]).

%!  ord_memberchk(@X, +Set) is semidet.
%   X is identical to an element.
ord_memberchk(X, [Y|Ys]) :- ( X @> Y -> ord_memberchk(X, Ys) ; X == Y ).

%!  ord_add_element(+Set, +X, -Larger) is det.
%   Larger is Set with X in it.
ord_add_element(Set, X, Larger) :- ord_union(Set, [X], Larger).

%!  ord_del_element(+Set, +X, -Smaller) is det.
%   Smaller is Set without X.
ord_del_element(Set, X, Smaller) :- ord_subtract(Set, [X], Smaller).

%!  ord_selectchk(+X, +Set, -Rest) is semidet.
%   X is an element, and Rest is the others.
ord_selectchk(X, Set, Rest) :- ord_memberchk(X, Set), ord_del_element(Set, X, Rest).

%!  ord_union(+Sets, -Union) is det.
%   The union of a list of sets.
ord_union(Sets, Union) :- append(Sets, All), sort(All, Union).

%!  ord_union(+Xs, +Ys, -Union) is det.
%   The elements of either set.
ord_union([], Ys, Ys).
ord_union([X|Xs], Ys, Union) :- merge(Ys, X, Xs, Union).

merge([], X, Xs, [X|Xs]).
merge([Y|Ys], X, Xs, Union) :-
    compare(Order, X, Y),
    (   Order == (<) -> Union = [X|Rest], merge(Xs, Y, Ys, Rest)
    ;   Order == (>) -> Union = [Y|Rest], merge(Ys, X, Xs, Rest)
    ;   Union = [X|Rest], ord_union(Xs, Ys, Rest)
    ).

%!  ord_union(+Xs, +Ys, -Union, -New) is det.
%   As ord_union/3, and New is the elements of Ys that are not in Xs.
ord_union(Xs, Ys, Union, New) :- ord_union(Xs, Ys, Union), ord_subtract(Ys, Xs, New).

%!  ord_intersection(+Sets, -Common) is det.
%   The intersection of a list of sets.
ord_intersection([], []).
ord_intersection([Set|Sets], Common) :- foldl(ord_intersection, Sets, Set, Common).

%!  ord_intersection(+Xs, +Ys, -Common) is det.
%!  ord_intersect(+Xs, +Ys, -Common) is det.
%   The elements of both sets.
ord_intersection(Xs, Ys, Common) :- divide(Xs, Ys, Common, _).
ord_intersect(Xs, Ys, Common) :- divide(Xs, Ys, Common, _).

%!  ord_intersection(+Xs, +Ys, -Common, -New) is det.
%   As ord_intersection/3, and New is the elements of Ys that are not in Xs.
ord_intersection(Xs, Ys, Common, New) :- divide(Ys, Xs, Common, New).

%!  ord_subtract(+Xs, +Ys, -Rest) is det.
%   The elements of Xs that are not in Ys.
ord_subtract(Xs, Ys, Rest) :- divide(Xs, Ys, _, Rest).

% Divides the first set into its elements inside the second and those outside.
divide([], _, [], []).
divide([X|Xs], Ys, Inside, Outside) :- divide(Ys, X, Xs, Inside, Outside).

divide([], X, Xs, [], [X|Xs]).
divide([Y|Ys], X, Xs, Inside, Outside) :-
    compare(Order, X, Y),
    (   Order == (<) -> Outside = [X|Rest], divide(Xs, [Y|Ys], Inside, Rest)
    ;   Order == (>) -> divide(Ys, X, Xs, Inside, Outside)
    ;   Inside = [X|Rest], divide(Xs, Ys, Rest, Outside)
    ).

%!  ord_intersect(+Xs, +Ys) is semidet.
%   The sets have a common element.
ord_intersect(Xs, Ys) :- divide(Xs, Ys, [_|_], _).

%!  ord_disjoint(+Xs, +Ys) is semidet.
%   The sets have no common element.
ord_disjoint(Xs, Ys) :- divide(Xs, Ys, [], _).

%!  ord_symdiff(+Xs, +Ys, -Difference) is det.
%   The elements of exactly one of the sets.
ord_symdiff(Xs, Ys, Difference) :-
    ord_subtract(Xs, Ys, Left),
    ord_subtract(Ys, Xs, Right),
    ord_union(Left, Right, Difference).

%!  ord_subset(+Xs, +Ys) is semidet.
%   Every element of Xs is in Ys.
ord_subset(Xs, Ys) :- divide(Xs, Ys, _, []).

%!  ord_seteq(+Xs, +Ys) is semidet.
%   The sets are the same.
ord_seteq(Xs, Ys) :- Xs == Ys.
