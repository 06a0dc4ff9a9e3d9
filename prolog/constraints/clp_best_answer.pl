:- module(clp_best_answer, [minimize/2, minimize/3, maximize/2, maximize/3]).

:- meta_predicate minimize(0, ?), minimize(0, ?, +), maximize(0, ?), maximize(0, ?, +).

%!  minimize(:Goal, ?Cost) is semidet.
%!  minimize(:Goal, ?Cost, +Options) is semidet.
%   Succeeds once, with an answer of Goal whose Cost is least. Each answer tightens a bound within one search.
%   If Goal leaves Cost a range, its least value that propagation accepts is taken.
%   With time_limit(Seconds), the best answer so far is given when the time is up. Then status(S) gives `unproved`
%   in place of `optimal`, and without that option a warning says so.
minimize(Goal, Cost) :- optimize(Goal, Cost, [], minimize/2).
minimize(Goal, Cost, Options) :- optimize(Goal, Cost, Options, minimize/3).

%!  maximize(:Goal, ?Value) is semidet.
%!  maximize(:Goal, ?Value, +Options) is semidet.
%   As minimize/2,3, for the greatest Value.
maximize(Goal, Value) :- optimize(Goal, -Value, [], maximize/2).
maximize(Goal, Value, Options) :- optimize(Goal, -Value, Options, maximize/3).

optimize(Goal, Cost, Options, Caller) :-
    '$check_options'(Options, [time_limit(number), status(any)], Caller),
    term_variables(Goal-Cost, Variables),
    stop_outer_bounds,
    Incumbent = best(none, bounding),
    Search = search(Goal, Cost, Variables, Incumbent),
    (   memberchk(time_limit(Seconds), Options)
    ->  search_for(Seconds, Search, Status)
    ;   call(Search),
        Status = optimal
    ),
    (   arg(1, Incumbent, answer(Values, Best, Goals, _))
    ->  Variables = Values,
        call_all(Goals),
        ( ground(Cost) -> true ; {Cost == Best} )
    ;   Status == unproved,             % failure would claim that there is no answer
        throw(time_limit_exceeded)
    ),
    report(Status, Options).

% An inner optimum must not depend on an outer search's bound, which would make it that of another problem.
% So the outer search starts again, and from then on only compares each answer with the best.
stop_outer_bounds :-
    (   nb_current('$optimizing', Outer), Outer = best(_, bounding)
    ->  nb_setarg(2, Outer, comparing),
        ( arg(1, Outer, none) -> true ; throw('$nested_optimum') )
    ;   true
    ).

search(Goal, Cost, Variables, Incumbent) :-
    catch(\+ improve(Goal, Cost, Variables, Incumbent), '$nested_optimum', \+ improve(Goal, Cost, Variables, Incumbent)).

% An enclosing time limit throws the same ball, and must not be taken for this one.
search_for(Seconds, Search, Status) :-
    get_time(Start),
    catch(( call_with_time_limit(Seconds, Search), Status = optimal ),
          time_limit_exceeded,
          ( get_time(End), End-Start >= Seconds -> Status = unproved ; throw(time_limit_exceeded) )).

% Records ever better answers, and fails. The bound lives on a variable made here, so it goes when the search does.
improve(Goal, Cost, Variables, Incumbent) :-
    '$cost_variable'(Cost, Value, Handle),
    b_setval('$optimizing', Incumbent),
    '$posted'(Before),
    call(Goal),
    '$posted'(After),
    beats(Incumbent, Value),
    '$propagate',
    once(take_least(Value)),
    term_variables(Variables-Value, Open),
    (   Before == After
    ->  domain_goals(Open, Goals)
    ;   intervals_in(Open, Intervals),
        '$network_goals'(Intervals, Goals)
    ),
    ( number(Value) -> Least = Value ; '$limit'(Value, 0, Least) ),
    nb_setarg(1, Incumbent, answer(Variables, Value, Goals, Least)),
    arg(2, Incumbent, bounding),
    '$keep_below'(Handle),
    fail.

beats(Incumbent, Value) :-
    (   Incumbent = best(answer(_, _, _, Least), comparing)
    ->  {Value < Least}
    ;   true
    ).

take_least(Value) :-
    (   number(Value)
    ->  true
    ;   \+ '$limit'(Value, 0, _)
    ->  throw(error(instantiation_error, context(_, 'the goal leaves the cost without a bound')))
    ;   domain(Value, integer(_, _))
    ->  '$search'(Value, halves)
    ;   short_decimal_end(Value)
    ;   least_slice(Value)
    ).

% An end that is a short decimal, up to rounding, comes of the data. It is taken if nothing lies below it.
short_decimal_end(Value) :-
    range(Value, [Low,_]),
    format(atom(Text), "~9e", [Low]),
    atom_number(Text, Short),
    abs(Short-Low) =< 1.0e-14*abs(Low),
    is_lower_bound(Short, Value),
    {Value == Short}.

% Rounding may hide from propagation what the linear constraints show exactly. That is too slow to ask of a large
% network at every answer.
is_lower_bound(Bound, Value) :- \+ {Value < Bound}, !.
is_lower_bound(Bound, Value) :-
    '$constraint_count'(Count),
    Count =< 20,
    '$linear_minimum'(Value, [], Point),
    member(Variable-Least, Point),
    Variable == Value,
    !,
    {Least >= Bound}.

domain_goals([], []).
domain_goals([X|Xs], [Here|Goals]) :-
    ( interval(X) -> '$domain_goals'(X, Here) ; Here = [] ),
    domain_goals(Xs, Goals).

intervals_in([], []).
intervals_in([X|Xs], Intervals) :-
    ( interval(X) -> Intervals = [X|Rest] ; Intervals = Rest ),
    intervals_in(Xs, Rest).

call_all([]).
call_all([Goal|Goals]) :-
    ( is_list(Goal) -> call_all(Goal) ; call(Goal) ),
    call_all(Goals).

report(Status, Options) :-
    (   memberchk(status(Wanted), Options)
    ->  Wanted = Status
    ;   Status == optimal
    ->  true
    ;   print_message(warning, format("The time is up: this is the best answer so far, not proved to be optimal", []))
    ).

% A thin slice at the lower end of a real. If propagation refutes that, the lowest that halving finds.
least_slice(Value) :-
    range(Value, [Low,High]),
    Thin is Low + 1.0e-12*max(abs(Low), 1),
    (   number(Value)
    ->  true
    ;   High =< Thin
    ->  true
    ;   {Value =< Thin}
    ;   Middle is max(Thin, min(Low/2.0 + min(High, 1.0e308)/2.0, Low + 16*max(abs(Low), 1))),
        ( {Value >= Thin, Value =< Middle} ; {Value > Middle} ),
        least_slice(Value)
    ).
