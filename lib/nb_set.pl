:- module(nb_set, [empty_nb_set/1, add_nb_set/2, add_nb_set/3, size_nb_set/2, nb_set_to_list/2, gen_nb_set/2]).
/** Sets of terms that survive backtracking */

% A hash table `nb_set(Size, Buckets)`. Variants count as the same key.

%!  empty_nb_set(?Set) is semidet.
%   Makes an empty set, or tests for one.
empty_nb_set(Set) :- var(Set), !, buckets(8, Buckets), Set = nb_set(0, Buckets).
empty_nb_set(nb_set(0, _)).

buckets(Count, Buckets) :- length(Empty, Count), maplist(=([]), Empty), Buckets =.. [buckets|Empty].

%!  add_nb_set(+Key, +Set) is det.
%!  add_nb_set(+Key, +Set, ?IsNew) is semidet.
%   Adds a copy of Key. IsNew is false if a variant was there already.
add_nb_set(Key, Set) :- add_nb_set(Key, Set, _).
add_nb_set(Key, Set, IsNew) :-
    Set = nb_set(Size, Buckets),
    copy_term_nat(Key, Plain),
    place(Plain, Buckets, Index, Bucket),
    (   member(Other, Bucket), Other =@= Plain
    ->  IsNew = false
    ;   IsNew = true,
        nb_setarg(Index, Buckets, [Plain|Bucket]),
        Larger is Size+1,
        nb_setarg(1, Set, Larger),
        (   functor(Buckets, _, Size) -> grow(Set) ; true )
    ).

place(Key, Buckets, Index, Bucket) :-
    variant_hash(Key, Hash),
    functor(Buckets, _, Count),
    Index is Hash mod Count + 1,
    arg(Index, Buckets, Bucket).

grow(Set) :-
    keys(Set, Keys),
    size_nb_set(Set, Size), Count is 4*Size,
    buckets(Count, Buckets),
    maplist(insert(Buckets), Keys),
    nb_setarg(2, Set, Buckets).

insert(Buckets, Key) :- place(Key, Buckets, Index, Bucket), setarg(Index, Buckets, [Key|Bucket]).

keys(nb_set(_, Buckets), Keys) :- Buckets =.. [_|Lists], append(Lists, Keys).

%!  size_nb_set(+Set, -Size) is det.
%   The number of keys.
size_nb_set(nb_set(Size, _), Size).

%!  nb_set_to_list(+Set, -Keys) is det.
%   The keys, in the standard order.
nb_set_to_list(Set, Keys) :- keys(Set, Unsorted), sort(Unsorted, Keys).

%!  gen_nb_set(+Set, ?Key) is nondet.
%   Enumerates the keys, in the standard order.
gen_nb_set(Set, Key) :- nb_set_to_list(Set, Keys), member(Key, Keys).
