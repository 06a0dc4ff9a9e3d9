:- module('$wake', ['$call_all'/1]).
/** Running the goals that bindings have woken */

'$call_all'([]).
'$call_all'([Goal|Goals]) :-
    (   Goals == []
    ->  user:Goal
    ;   user:Goal,
        '$call_all'(Goals)
    ).
