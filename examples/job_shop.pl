% The 6 x 6 job shop of Fisher and Thompson, 1963. Each job visits the machines in its own order, and a machine
% works on one job at a time.
%
%     bnrlog examples/job_shop.pl -g main

% job(Name, Steps), each step as Machine-Duration.
job(a, [3-1, 1-3, 2-6, 4-7, 6-3, 5-6]).
job(b, [2-8, 3-5, 5-10, 6-10, 1-10, 4-4]).
job(c, [3-5, 4-4, 6-8, 1-9, 2-1, 5-7]).
job(d, [2-5, 1-5, 3-5, 4-3, 5-8, 6-9]).
job(e, [3-9, 2-3, 5-5, 6-4, 1-3, 4-1]).
job(f, [2-3, 4-3, 6-9, 1-10, 5-4, 3-1]).

main :-
    findall(Name-Steps, job(Name, Steps), Jobs),
    Makespan::integer(0, 200),
    maplist(operations(Makespan), Jobs, PerJob),
    append(PerJob, Operations),
    numlist(1, 6, Machines),
    maplist(one_at_a_time(Operations), Machines, Orders),
    maplist(times, Operations, Starts, _),
    minimize(( enumerate(Orders), once(enumerate(Starts)) ), Makespan),
    format("The shortest schedule takes ~d.~n", [Makespan]),
    forall(member(Machine, Machines), chart_row(Operations, Makespan, Machine)).

operations(Makespan, Name-Steps, Operations) :-
    foldl(operation(Name), Steps, Operations, 0, End),
    {End =< Makespan}.

operation(Name, Machine-Duration, on(Machine, Name, Start, Duration), Ready, Start + Duration) :-
    Start::integer(0, 200),
    {Start >= Ready}.

% Deciding the order of each pair makes a far smaller search than trying start times.
one_at_a_time(Operations, Machine, Orders) :-
    include(uses(Machine), Operations, Own),
    maplist(times, Own, Starts, Durations),
    disjunctive(Starts, Durations),
    orders(Own, Orders).

uses(Machine, on(Machine, _, _, _)).

times(on(_, _, Start, Duration), Start, Duration).

orders([], []).
orders([Operation|Later], [Orders|More]) :-
    maplist(goes_first(Operation), Later, Orders),
    orders(Later, More).

goes_first(on(_, _, A, ADuration), on(_, _, B, BDuration), Order) :-
    {Order == (A + ADuration =< B), Order xor (B + BDuration =< A)}.

% One column is one unit of time, and shows the job that has the machine.
chart_row(Operations, Makespan, Machine) :-
    format("machine ~d  ", [Machine]),
    forall(between(1, Makespan, Time),
           (   member(on(Machine, Name, Start, Duration), Operations), Start < Time, Time =< Start + Duration
           ->  write(Name)
           ;   write(.)
           )),
    nl.
