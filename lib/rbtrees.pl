:- module(rbtrees,
    [ rb_new/1, rb_empty/1, rb_lookup/3, rb_in/3, rb_min/3, rb_max/3, rb_insert/4, rb_insert_new/4, rb_update/4,
      rb_update/5, rb_apply/4, rb_delete/3, rb_delete/4, rb_del_min/4, rb_del_max/4, rb_visit/2, rb_keys/2, rb_size/2,
      rb_map/3, rb_fold/4, list_to_rbtree/2, ord_list_to_rbtree/2
    ]).
/** The maps of library(assoc), under the names of SWI-Prolog's red-black trees */

:- meta_predicate rb_apply(+, +, 2, -), rb_map(+, 2, -), rb_fold(3, +, +, -).

%!  rb_new(-Tree) is det.
%!  rb_empty(?Tree) is semidet.
%   A map with no keys.
rb_new(Tree) :- empty_assoc(Tree).
rb_empty(Tree) :- empty_assoc(Tree).

%!  rb_lookup(+Key, -Value, +Tree) is semidet.
%!  rb_in(?Key, ?Value, +Tree) is nondet.
%!  rb_min(+Tree, -Key, -Value) is semidet.
%!  rb_max(+Tree, -Key, -Value) is semidet.
%   One entry, each entry, the first and the last.
rb_lookup(Key, Value, Tree) :- get_assoc(Key, Tree, Value).
rb_in(Key, Value, Tree) :- gen_assoc(Key, Tree, Value).
rb_min(Tree, Key, Value) :- min_assoc(Tree, Key, Value).
rb_max(Tree, Key, Value) :- max_assoc(Tree, Key, Value).

%!  rb_insert(+Tree0, +Key, ?Value, -Tree) is det.
%!  rb_insert_new(+Tree0, +Key, ?Value, -Tree) is semidet.
%   Sets the value of a key, or of a key that must be new.
rb_insert(Tree0, Key, Value, Tree) :- put_assoc(Key, Tree0, Value, Tree).
rb_insert_new(Tree0, Key, Value, Tree) :- \+ get_assoc(Key, Tree0, _), put_assoc(Key, Tree0, Value, Tree).

%!  rb_update(+Tree0, +Key, ?New, -Tree) is semidet.
%!  rb_update(+Tree0, +Key, -Old, ?New, -Tree) is semidet.
%!  rb_apply(+Tree0, +Key, :Change, -Tree) is semidet.
%   Replaces the value of a key that is there.
rb_update(Tree0, Key, New, Tree) :- get_assoc(Key, Tree0, _, Tree, New).
rb_update(Tree0, Key, Old, New, Tree) :- get_assoc(Key, Tree0, Old, Tree, New).
rb_apply(Tree0, Key, Change, Tree) :- get_assoc(Key, Tree0, Old, Tree, New), call(Change, Old, New).

%!  rb_delete(+Tree0, +Key, -Tree) is semidet.
%!  rb_delete(+Tree0, +Key, -Value, -Tree) is semidet.
%!  rb_del_min(+Tree0, -Key, -Value, -Tree) is semidet.
%!  rb_del_max(+Tree0, -Key, -Value, -Tree) is semidet.
%   Removes an entry.
rb_delete(Tree0, Key, Tree) :- del_assoc(Key, Tree0, _, Tree).
rb_delete(Tree0, Key, Value, Tree) :- del_assoc(Key, Tree0, Value, Tree).
rb_del_min(Tree0, Key, Value, Tree) :- del_min_assoc(Tree0, Key, Value, Tree).
rb_del_max(Tree0, Key, Value, Tree) :- del_max_assoc(Tree0, Key, Value, Tree).

%!  rb_visit(+Tree, -Pairs) is det.
%!  rb_keys(+Tree, -Keys) is det.
%!  rb_size(+Tree, -Size) is det.
%   The pairs Key-Value in order, the keys, and how many there are.
rb_visit(Tree, Pairs) :- assoc_to_list(Tree, Pairs).
rb_keys(Tree, Keys) :- assoc_to_keys(Tree, Keys).
rb_size(Tree, Size) :- assoc_to_keys(Tree, Keys), length(Keys, Size).

%!  rb_map(+Tree0, :Change, -Tree) is semidet.
%!  rb_fold(:Goal, +Tree, +Start, -End) is semidet.
%   As maplist/3 on the values, and as foldl/4 on the pairs.
rb_map(Tree0, Change, Tree) :- map_assoc(Change, Tree0, Tree).
rb_fold(Goal, Tree, Start, End) :- assoc_to_list(Tree, Pairs), foldl(Goal, Pairs, Start, End).

%!  list_to_rbtree(+Pairs, -Tree) is det.
%!  ord_list_to_rbtree(+Pairs, -Tree) is det.
%   The map of pairs Key-Value.
list_to_rbtree(Pairs, Tree) :- sort(1, @<, Pairs, Sorted), ord_list_to_assoc(Sorted, Tree).
ord_list_to_rbtree(Pairs, Tree) :- ord_list_to_assoc(Pairs, Tree).
