:- module('$bagof', [bagof/3, setof/3, findnsols/4]).
/** Collecting answers in groups */

:- meta_predicate bagof(?, ^, -), setof(?, ^, -), findnsols(+, ?, 0, -).

%!  bagof(?Template, :Goal, -List) is nondet.
%   List holds Template for each answer of Goal, and is never empty. There is a List for each binding of the variables
%   of Goal that are neither in Template nor marked as in `Variable^Goal`.
bagof(Template, Quantified, List) :-
    must_be_partial_list(List),
    '$free_variables'(Template, Quantified, Goal, Free),
    (   Free == []
    ->  findall(Template, Goal, Found),
        Found \== [],
        List = Found
    ;   Witness =.. [v|Free],
        findall(Witness-Template, Goal, Pairs),
        share_variables(Pairs, _),
        keysort(Pairs, [Key-Value|Sorted]),
        group(Sorted, Key, Value, Witness, List)
    ).

must_be_partial_list(List) :- var(List), !.
must_be_partial_list(List) :- \+ \+ ignore(findall(_, fail, List)).

% Witnesses that are variants become identical, so that sorting brings them together.
share_variables([], _).
share_variables([Witness-_|Pairs], Shared) :-
    term_variables(Witness, Shared, _),
    share_variables(Pairs, Shared).

group(Pairs, Key, Value, Witness, List) :-
    same_key(Pairs, Key, Values, Rest),
    (   Rest = [NextKey-NextValue|Later]
    ->  (   Witness = Key, List = [Value|Values]
        ;   group(Later, NextKey, NextValue, Witness, List)
        )
    ;   Witness = Key, List = [Value|Values]
    ).

same_key([Other-Value|Pairs], Key, Values, Rest) :-
    Other == Key,
    !,
    Values = [Value|More],
    same_key(Pairs, Key, More, Rest).
same_key(Rest, _, [], Rest).

%!  setof(?Template, :Goal, -Set) is nondet.
%   As bagof/3, with each list sorted and free of duplicates.
setof(Template, Goal, Set) :-
    must_be_partial_list(Set),
    bagof(Template, Goal, List),
    sort(List, Set).

%!  findnsols(+Count, ?Template, :Goal, -List) is nondet.
%   As findall/3, but gives the answers Count at a time, and the next ones on backtracking.
findnsols(Count, Template, Goal, List) :-
    must_be(nonneg, Count),
    copy_term(Template-Goal, Answer-Copy),
    Chunk = chunk(0, none),
    (   Count =:= 0
    ->  List = []
    ;   functor(Slots, answers, Count),
        nb_setarg(2, Chunk, Slots),
        (   call_cleanup(Copy, Ended = true),
            add_answer(Chunk, Answer, Size),
            (   Ended == true
            ->  !
            ;   Size =:= Count
            )
        ;   true
        ),
        take_answers(Chunk, List)
    ).

add_answer(Chunk, Answer, Size) :-
    Chunk = chunk(Before, Slots),
    Size is Before+1,
    nb_setarg(1, Chunk, Size),
    nb_setarg(Size, Slots, Answer).

take_answers(Chunk, List) :-
    Chunk = chunk(Size, Slots),
    findall(Answer, ( between(1, Size, Position), arg(Position, Slots, Answer) ), Found),
    nb_setarg(1, Chunk, 0),
    List = Found.
