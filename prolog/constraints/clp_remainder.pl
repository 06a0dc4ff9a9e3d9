:- module(clp_remainder, [least_cost/6]).
:- autoload(false).
/** The least cost of what one answer of a goal leaves open

The solver knows nothing of waiting goals. So its optimum is a lower bound, and is proved only once those goals have
accepted a solution with that cost.
*/

% Narrows Value to its least, and fails if the answer has no solution below the cost that call(Incumbent, Rival) gives.
% Integers that floats cannot tell apart are halved, as are those on which goals wait if these refuse the least cost.
% There is then an answer for each part. Proof is as '$least_cost'/8 gives it. If Guesses is true, an unproved answer
% may be narrowed to where its least cost seems to be.
least_cost(Value, Variables, Incumbent, Guesses, Deadline, Proof) :-
    call(Incumbent, Rival),
    Term = Value-Variables,
    (   var(Value), '$reached'([Value], Xs), member(X, Xs), is_blurred(X)
    ->  halve(X),
        least_cost(Value, Variables, Incumbent, Guesses, Deadline, Proof)
    ;   \+ is_awaited(Term)
    ->  narrow_cost(Value, Term, Rival, true, Deadline, Found),
        unless_doubted(Found, Proof)
    ;   narrow_cost(Value, Term, Rival, true, Deadline, Found),
        findall(Verdict, once(try_goals(Term, Deadline, Verdict)), [Verdict]),
        ( Verdict == optimal ; Guesses == true )
    ->  ( Verdict == optimal -> Proof = Found ; Proof = unknown )
    ;   narrow_cost(Value, Term, Rival, false, Deadline, _),
        awaited_integers(Term, Integers),
        (   Integers = [X|_]
        ->  halve(X),
            least_cost(Value, Variables, Incumbent, Guesses, Deadline, Proof)
        ;   ( Guesses == true -> guess_through_functions(Value, Deadline) ; true ),
            Proof = unknown
        )
    ).

narrow_cost(Value, Term, Rival, Chooses, Deadline, Proof) :-
    '$reached_intervals'(Term, Intervals),
    current_prolog_flag(clpBNR_default_precision, Digits),
    current_prolog_flag(threads, Threads),
    seconds_left(Deadline, Seconds),
    '$least_cost'(Value, Intervals, Rival, Chooses, Digits, Threads, Seconds, Proof).

% Some time is spared, so that the optimizer gives its best solution before the limit strikes.
seconds_left(Deadline, Seconds) :- ( Deadline == inf -> Seconds = inf ; get_time(Now), Seconds is 0.8*(Deadline-Now) ).

unless_doubted(Found, Proof) :- ( '$doubts'(0) -> Proof = Found ; Proof = unknown ).

% Gives values to the variables on which goals wait. Fails only if the goals refuse every value of their integers.
try_goals(Term, Deadline, Verdict) :-
    awaited_integers(Term, Integers),
    '$search'(Integers, halves),
    (   ( \+ is_awaited(Term) -> true ; '$reached_intervals'(Term, Xs), '$fix_somehow'(Xs), \+ is_awaited(Term) ),
        narrow_cost(0, Term, none, true, Deadline, Found)
    ->  unless_doubted(Found, Verdict)
    ;   Verdict = unknown
    ).

is_awaited(Term) :- '$constraint_closure'(Term, Variables), member(X, Variables), has_goal(X), !.

% A variable that is no interval can always differ from other terms.
has_goal(X) :-
    get_attrs(X, Attributes),
    Attributes \= att(clpBNR, _, []),
    Attributes \= att(dif, _, []).

awaited_integers(Term, Integers) :- '$reached_intervals'(Term, Xs), include(is_awaited_integer, Xs, Integers).

is_awaited_integer(X) :- has_goal(X), domain_size(X, Size), integer(Size).

% An integer with a few values, which floats cannot tell apart.
is_blurred(X) :- domain_size(X, Size), integer(Size), Size =< 64, '$limit'(X, 0, Low), abs(Low) > 1<<53.

halve(X) :-
    '$limit'(X, 0, Low),
    '$limit'(X, 1, High),
    Middle is (Low+High) div 2,
    ( Middle == Low -> ( X = Low ; High > Low, X = High ) ; ( {X =< Middle} ; {X > Middle} ) ).

guess_through_functions(Value, Deadline) :-
    (   var(Value), '$depends_on_narrower'(Value)
    ->  current_prolog_flag(clpBNR_default_precision, Digits),
        seconds_left(Deadline, Seconds),
        '$optimum_by_splitting'(Value, _, min, one, Digits, Seconds, _)
    ;   true
    ).
