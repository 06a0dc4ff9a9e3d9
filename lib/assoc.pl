:- module(assoc,
    [ empty_assoc/1, is_assoc/1, get_assoc/3, get_assoc/5, put_assoc/4, del_assoc/4, del_min_assoc/4,
      del_max_assoc/4, min_assoc/3, max_assoc/3, gen_assoc/3, list_to_assoc/2, ord_list_to_assoc/2,
      assoc_to_list/2, assoc_to_keys/2, assoc_to_values/2, map_assoc/2, map_assoc/3
    ]).
/** Maps from keys to values, as balanced trees */

% An AVL tree is `t` or `t(Key, Value, Lean, Left, Right)`. Lean is < or > for the deeper side, or - for neither.

:- meta_predicate map_assoc(1, ?), map_assoc(2, ?, ?).

%!  empty_assoc(?Assoc) is semidet.
%   Assoc has no keys.
empty_assoc(t).

%!  is_assoc(@Term) is semidet.
%   Term is a balanced tree with its keys in order.
is_assoc(Term) :- depth(Term, _), assoc_to_keys(Term, Keys), is_ordset(Keys).

depth(Tree, _) :- var(Tree), !, fail.
depth(t, 0).
depth(t(_, _, Lean, Left, Right), Depth) :-
    depth(Left, L), depth(Right, R),
    abs(L-R) =< 1, lean(L, R, Expected), Lean == Expected,
    Depth is max(L, R)+1.

lean(L, R, Lean) :- ( L > R -> Lean = (<) ; L < R -> Lean = (>) ; Lean = (-) ).

%!  get_assoc(+Key, +Assoc, -Value) is semidet.
%   Key has this value.
get_assoc(Key, Assoc, Value) :- check(Assoc), find(Assoc, Key, Value).

check(Assoc) :-
    (   var(Assoc) -> instantiation_error(Assoc)
    ;   Assoc = t(_, _, _, _, _) -> true
    ;   Assoc == t -> true
    ;   type_error(assoc, Assoc)
    ).

find(t(K, V, _, Left, Right), Key, Value) :-
    compare(Order, Key, K),
    (   Order == (<) -> find(Left, Key, Value) ; Order == (>) -> find(Right, Key, Value) ; Value = V ).

%!  get_assoc(+Key, +Assoc0, ?Old, -Assoc, +New) is semidet.
%   Key has the value Old in Assoc0, and New in Assoc.
get_assoc(Key, Assoc0, Old, Assoc, New) :- get_assoc(Key, Assoc0, Old), put_assoc(Key, Assoc0, New, Assoc).

%!  put_assoc(+Key, +Assoc0, +Value, -Assoc) is det.
%   Assoc is Assoc0 with this value for Key.
put_assoc(Key, Assoc0, Value, Assoc) :- check(Assoc0), put(Assoc0, Key, Value, Assoc1, _), Assoc = Assoc1.

put(t, Key, Value, t(Key, Value, -, t, t), true).
put(t(K, V, Lean, Left, Right), Key, Value, Tree, Grew) :-
    compare(Order, Key, K),
    (   Order == (<) -> put(Left, Key, Value, New, Deeper), grown(Deeper, <, t(K, V, Lean, New, Right), Tree, Grew)
    ;   Order == (>) -> put(Right, Key, Value, New, Deeper), grown(Deeper, >, t(K, V, Lean, Left, New), Tree, Grew)
    ;   Tree = t(K, Value, Lean, Left, Right), Grew = false
    ).

% A tree has grown if it was level and now leans, and has shrunk if it is now level.
grown(false, _, Tree, Tree, false).
grown(true, Side, Tree0, Tree, Grew) :- tip(Side, Tree0, Tree), ( arg(3, Tree, -) -> Grew = false ; Grew = true ).

shrunk(false, _, Tree, Tree, false).
shrunk(true, Side, Tree0, Tree, Shrank) :- tip(Side, Tree0, Tree), ( arg(3, Tree, -) -> Shrank = true ; Shrank = false ).

% Records that one side has gained a level on the other, and rotates if that makes two.
tip(Side, t(K, V, Lean, Left, Right), Tree) :-
    (   Lean == (-) -> Tree = t(K, V, Side, Left, Right)
    ;   Lean \== Side -> Tree = t(K, V, -, Left, Right)
    ;   Side == (<) -> Left = t(K1, V1, Lean1, A, B), lift_left(Lean1, K1, V1, A, B, K, V, Right, Tree)
    ;   Right = t(K1, V1, Lean1, B, C), lift_right(Lean1, K1, V1, B, C, K, V, Left, Tree)
    ).

lift_left(<, K1, V1, A, B, K, V, C, t(K1, V1, -, A, t(K, V, -, B, C))).
lift_left(-, K1, V1, A, B, K, V, C, t(K1, V1, >, A, t(K, V, <, B, C))).
lift_left(>, K1, V1, A, t(K2, V2, Lean, B, C), K, V, D, t(K2, V2, -, t(K1, V1, L, A, B), t(K, V, R, C, D))) :-
    parted(Lean, L, R).

lift_right(>, K1, V1, B, C, K, V, A, t(K1, V1, -, t(K, V, -, A, B), C)).
lift_right(-, K1, V1, B, C, K, V, A, t(K1, V1, <, t(K, V, >, A, B), C)).
lift_right(<, K1, V1, t(K2, V2, Lean, B, C), D, K, V, A, t(K2, V2, -, t(K, V, L, A, B), t(K1, V1, R, C, D))) :-
    parted(Lean, L, R).

parted(<, -, >).
parted(-, -, -).
parted(>, <, -).

%!  del_assoc(+Key, +Assoc0, ?Value, -Assoc) is semidet.
%   Assoc is Assoc0 without Key, which had this value.
del_assoc(Key, Assoc0, Value, Assoc) :- check(Assoc0), remove(Assoc0, Key, Value, Assoc1, _), Assoc = Assoc1.

remove(t(K, V, Lean, Left, Right), Key, Value, Tree, Shrank) :-
    compare(Order, Key, K),
    (   Order == (<) -> remove(Left, Key, Value, New, Less), shrunk(Less, >, t(K, V, Lean, New, Right), Tree, Shrank)
    ;   Order == (>) -> remove(Right, Key, Value, New, Less), shrunk(Less, <, t(K, V, Lean, Left, New), Tree, Shrank)
    ;   Right == t -> Value = V, Tree = Left, Shrank = true
    ;   Value = V,
        min_assoc(Right, Next, NextValue),
        remove(Right, Next, _, New, Less),
        shrunk(Less, <, t(Next, NextValue, Lean, Left, New), Tree, Shrank)
    ).

%!  del_min_assoc(+Assoc0, ?Key, ?Value, -Assoc) is semidet.
%   Removes the smallest key.
del_min_assoc(Assoc0, Key, Value, Assoc) :- min_assoc(Assoc0, Key, Value), del_assoc(Key, Assoc0, _, Assoc).

%!  del_max_assoc(+Assoc0, ?Key, ?Value, -Assoc) is semidet.
%   Removes the largest key.
del_max_assoc(Assoc0, Key, Value, Assoc) :- max_assoc(Assoc0, Key, Value), del_assoc(Key, Assoc0, _, Assoc).

%!  min_assoc(+Assoc, -Key, -Value) is semidet.
%   The smallest key and its value.
min_assoc(t(K, V, _, Left, _), Key, Value) :- ( Left == t -> Key = K, Value = V ; min_assoc(Left, Key, Value) ).

%!  max_assoc(+Assoc, -Key, -Value) is semidet.
%   The largest key and its value.
max_assoc(t(K, V, _, _, Right), Key, Value) :- ( Right == t -> Key = K, Value = V ; max_assoc(Right, Key, Value) ).

%!  gen_assoc(?Key, +Assoc, ?Value) is nondet.
%   Enumerates the keys, in ascending order, with their values.
gen_assoc(Key, Assoc, Value) :- check(Assoc), entry(Assoc, Key, Value).

entry(t(K, V, _, Left, Right), Key, Value) :-
    (   entry(Left, Key, Value) ; Key = K, Value = V ; entry(Right, Key, Value) ).

%!  list_to_assoc(+Pairs, -Assoc) is det.
%   Assoc has these Key-Value pairs. A key may not occur twice.
list_to_assoc(Pairs, Assoc) :-
    keysort(Pairs, Sorted),
    (   from_sorted(Sorted, Built) -> Assoc = Built ; domain_error(unique_key_pairs, Pairs) ).

%!  ord_list_to_assoc(+Pairs, -Assoc) is det.
%   As list_to_assoc/2, for pairs whose keys ascend.
ord_list_to_assoc(Pairs, Assoc) :-
    (   from_sorted(Pairs, Built) -> Assoc = Built ; domain_error(key_ordered_pairs, Pairs) ).

from_sorted(Pairs, Assoc) :-
    pairs_keys(Pairs, Keys), is_ordset(Keys),
    length(Pairs, Count), build(Count, Pairs, [], Assoc, _).

build(0, Pairs, Pairs, t, 0) :- !.
build(Count, Pairs, Rest, t(Key, Value, Lean, Left, Right), Depth) :-
    Before is Count // 2, After is Count-Before-1,
    build(Before, Pairs, [Key-Value|Later], Left, L),
    build(After, Later, Rest, Right, R),
    lean(L, R, Lean), Depth is L+1.

%!  assoc_to_list(+Assoc, -Pairs) is det.
%   The Key-Value pairs, in ascending order.
assoc_to_list(Assoc, Pairs) :- check(Assoc), entries(Assoc, Pairs, []).

entries(t, Pairs, Pairs).
entries(t(Key, Value, _, Left, Right), Pairs, Tail) :- entries(Left, Pairs, [Key-Value|Rest]), entries(Right, Rest, Tail).

%!  assoc_to_keys(+Assoc, -Keys) is det.
%   The keys, in ascending order.
assoc_to_keys(Assoc, Keys) :- assoc_to_list(Assoc, Pairs), pairs_keys(Pairs, Keys).

%!  assoc_to_values(+Assoc, -Values) is det.
%   The values, in the order of their keys.
assoc_to_values(Assoc, Values) :- assoc_to_list(Assoc, Pairs), pairs_values(Pairs, Values).

%!  map_assoc(:Goal, +Assoc) is nondet.
%   Calls Goal on each value.
map_assoc(Goal, Assoc) :- assoc_to_values(Assoc, Values), maplist(Goal, Values).

%!  map_assoc(:Goal, +Assoc0, -Assoc) is nondet.
%   Assoc has the same keys, and for each value what call(Goal, Value, New) gives.
map_assoc(Goal, Assoc0, Assoc) :- check(Assoc0), mapped(Assoc0, Goal, Assoc).

mapped(t, _, t).
mapped(t(Key, Old, Lean, Left0, Right0), Goal, t(Key, New, Lean, Left, Right)) :-
    mapped(Left0, Goal, Left), call(Goal, Old, New), mapped(Right0, Goal, Right).
