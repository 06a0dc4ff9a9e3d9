:- module('$limits', [call_with_depth_limit/3, call_with_inference_limit/3, call_residue_vars/2, ($)/1]).
/** Calling a goal under a limit or a watch */

:- meta_predicate
    call_with_depth_limit(0, +, -), call_with_inference_limit(0, +, -), call_residue_vars(0, -), $(0).

%!  call_with_depth_limit(:Goal, +Limit, -Result) is nondet.
%   Calls Goal, but fails each call that is nested more than Limit deep. Result is the greatest depth reached, or
%   `depth_limit_exceeded` once Goal has no more answers, if the limit was met on the way.
call_with_depth_limit(Goal, Limit, Result) :-
    must_be(nonneg, Limit),
    Deepest = deepest(0),
    (   at_depth(1, Limit, Deepest, Goal),
        arg(1, Deepest, Depth),
        nb_setarg(1, Deepest, 1),
        Result is min(Depth, Limit)
    ;   arg(1, Deepest, Depth),
        Depth > Limit,
        Result = depth_limit_exceeded
    ).

at_depth(Depth, Limit, Deepest, Goal) :-
    (   arg(1, Deepest, Before), Depth > Before -> nb_setarg(1, Deepest, Depth) ; true ),
    Depth =< Limit,
    Next is Depth+1,
    '$interpret'(Goal, '$limits':at_depth(Next, Limit, Deepest)).

%!  call_with_inference_limit(:Goal, +Limit, -Result) is nondet.
%   Calls Goal, with Limit calls for each answer. Result is `inference_limit_exceeded`, or `!` for the last answer, or
%   `true`.
call_with_inference_limit(Goal, Limit, Result) :-
    must_be(nonneg, Limit),
    current_prolog_flag(max_integer, None),
    '$inference_limit'(Outer, None),
    catch(within(Goal, Limit, Outer, Outcome), Ball, exceeded(Ball, Outer, Outcome)),
    ( Outcome == true -> true ; ! ),
    Result = Outcome.

within(Goal, Limit, Outer, Outcome) :-
    ( allow(Limit, Outer) ; '$inference_limit'(_, Outer), fail ),
    call_cleanup(Goal, Ended = true),
    '$inference_limit'(_, Outer),
    (   Ended == true
    ->  Outcome = !
    ;   Outcome = true
    ;   allow(Limit, Outer),
        fail
    ).

% Three more pay for the calls around the goal.
allow(Limit, Outer) :-
    statistics(inferences, Made),
    Last is min(Outer, Made+Limit+3),
    '$inference_limit'(_, Last).

exceeded(Ball, Outer, Ball) :-
    '$inference_limit'(_, Outer),
    (   Ball == inference_limit_exceeded -> true ; throw(Ball) ).

%!  call_residue_vars(:Goal, -Variables) is nondet.
%   Variables are those that gained attributes during Goal and still have them, whether or not Goal shows them.
call_residue_vars(Goal, Variables) :-
    '$watched'(Outer, []),
    call(Goal),
    '$watched'(Newest, true),
    (   Outer == true -> true ; append(Newest, Outer, All), '$watched'(_, All) ),
    reverse(Newest, Oldest),
    include(attvar, Oldest, Attributed),
    term_variables(Attributed, Variables).

%!  $(:Goal) is det.
%   Calls Goal, which must have one answer and leave no choice point.
$(Goal) :-
    (   call_cleanup(Goal, Ended = true),
        ( Ended == true -> Outcome = det ; Outcome = nondet )
    ->  true
    ;   Outcome = fail
    ),
    (   Outcome == det -> true ; throw(error(determinism_error(Goal, det, Outcome, guard), _)) ).
