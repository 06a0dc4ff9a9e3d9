:- module(pairs,
    [ pairs_keys_values/3, pairs_keys/2, pairs_values/2, group_pairs_by_key/2, transpose_pairs/2, map_list_to_pairs/3
    ]).
/** Lists of Key-Value pairs */

:- meta_predicate map_list_to_pairs(2, +, -).

%!  pairs_keys_values(?Pairs, ?Keys, ?Values) is det.
%   Pairs joins each key with its value. One of the lists must have a known length.
pairs_keys_values(Pairs, Keys, Values) :-
    (   nonvar(Pairs) -> unzip(Pairs, Keys, Values)
    ;   nonvar(Keys) -> zip(Keys, Values, Pairs)
    ;   same_length(Values, Keys), zip(Keys, Values, Pairs)
    ).

unzip([], [], []).
unzip([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- unzip(Pairs, Keys, Values).

zip([], [], []).
zip([Key|Keys], [Value|Values], [Key-Value|Pairs]) :- zip(Keys, Values, Pairs).

%!  pairs_keys(?Pairs, ?Keys) is det.
%   The keys, in order.
pairs_keys([], []).
pairs_keys([Key-_|Pairs], [Key|Keys]) :- pairs_keys(Pairs, Keys).

%!  pairs_values(?Pairs, ?Values) is det.
%   The values, in order.
pairs_values([], []).
pairs_values([_-Value|Pairs], [Value|Values]) :- pairs_values(Pairs, Values).

%!  group_pairs_by_key(+Pairs, -Groups) is det.
%   Joins adjacent pairs with identical keys into Key-Values. Sort with keysort/2 first.
group_pairs_by_key([], []).
group_pairs_by_key([Key-Value|Pairs], [Key-[Value|Values]|Groups]) :-
    values_of(Pairs, Key, Values, Rest),
    group_pairs_by_key(Rest, Groups).

values_of([Other-Value|Pairs], Key, Values, Rest) :- Other == Key, !,
    Values = [Value|More],
    values_of(Pairs, Key, More, Rest).
values_of(Rest, _, [], Rest).

%!  transpose_pairs(+Pairs, -Transposed) is det.
%   Swaps keys and values, and sorts by the new keys.
transpose_pairs(Pairs, Transposed) :-
    unzip(Pairs, Keys, Values),
    zip(Values, Keys, Swapped),
    keysort(Swapped, Transposed).

%!  map_list_to_pairs(:KeyOf, +Items, -Pairs) is det.
%   Pairs has Key-Item for each item, where call(KeyOf, Item, Key).
map_list_to_pairs(KeyOf, Items, Pairs) :-
    maplist(KeyOf, Items, Keys),
    zip(Keys, Items, Pairs).
