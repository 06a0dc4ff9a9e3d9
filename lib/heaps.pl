:- module(heaps,
    [ empty_heap/1, singleton_heap/3, add_to_heap/4, get_from_heap/4, min_of_heap/3, delete_from_heap/4, heap_size/2,
      merge_heaps/3, list_to_heap/2, heap_to_list/2
    ]).
/** Priority queues that give the least priority first */

% A pairing heap `heap(Tree, Size)`. A tree is `nil` or `t(Key, Priority, Subtrees)`.

%!  empty_heap(?Heap) is semidet.
%!  singleton_heap(?Heap, ?Priority, ?Key) is semidet.
%   A heap with no entry, and with one.
empty_heap(heap(nil, 0)).
singleton_heap(heap(t(Key, Priority, []), 1), Priority, Key).

%!  add_to_heap(+Heap0, +Priority, ?Key, -Heap) is det.
%   Adds an entry. Priorities are compared in the standard order of terms.
add_to_heap(Heap0, Priority, Key, Heap) :- singleton_heap(New, Priority, Key), merge_heaps(Heap0, New, Heap).

%!  get_from_heap(+Heap0, ?Priority, ?Key, -Heap) is semidet.
%   Takes out the entry with the least priority.
get_from_heap(heap(t(Key, Priority, Trees), Size0), Priority, Key, heap(Tree, Size)) :-
    Size is Size0-1,
    in_pairs(Trees, Tree).

in_pairs([], nil).
in_pairs([First|Trees], Tree) :-
    (   Trees = [Second|Rest] -> join(First, Second, Front), in_pairs(Rest, Back), join(Front, Back, Tree)
    ;   Tree = First
    ).

join(nil, Tree, Tree) :- !.
join(Tree, nil, Tree) :- !.
join(Left, Right, Tree) :-
    Left = t(LeftKey, LeftPriority, LeftTrees),
    Right = t(RightKey, RightPriority, RightTrees),
    (   LeftPriority @< RightPriority
    ->  Tree = t(LeftKey, LeftPriority, [Right|LeftTrees])
    ;   Tree = t(RightKey, RightPriority, [Left|RightTrees])
    ).

%!  min_of_heap(+Heap, ?Priority, ?Key) is semidet.
%   The entry with the least priority.
min_of_heap(heap(t(Key, Priority, _), _), Priority, Key).

%!  delete_from_heap(+Heap0, -Priority, +Key, -Heap) is semidet.
%   Takes out the first entry with this key. It may have to visit them all.
delete_from_heap(Heap0, Priority, Key, Heap) :-
    get_from_heap(Heap0, Least, First, Rest0),
    (   Least-First = Priority-Key
    ->  Heap = Rest0
    ;   delete_from_heap(Rest0, Priority, Key, Rest), add_to_heap(Rest, Least, First, Heap)
    ).

%!  heap_size(+Heap, -Size) is det.
%   The number of entries.
heap_size(heap(_, Size), Size).

%!  merge_heaps(+Heap1, +Heap2, -Heap) is det.
%   Heap has the entries of both.
merge_heaps(heap(Left, LeftSize), heap(Right, RightSize), heap(Tree, Size)) :-
    join(Left, Right, Tree),
    Size is LeftSize+RightSize.

%!  list_to_heap(+Pairs, -Heap) is det.
%!  heap_to_list(+Heap, -Pairs) is det.
%   Converts from and to pairs Priority-Key, which come out in ascending order.
list_to_heap(Pairs, Heap) :- empty_heap(Empty), foldl(add_pair, Pairs, Empty, Heap).
heap_to_list(Heap, Pairs) :-
    (   get_from_heap(Heap, Priority, Key, Rest) -> Pairs = [Priority-Key|Later], heap_to_list(Rest, Later)
    ;   Pairs = []
    ).

add_pair(Priority-Key, Heap0, Heap) :- add_to_heap(Heap0, Priority, Key, Heap).
