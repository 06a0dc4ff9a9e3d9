:- module(clp_statistics, [clpStatistics/0, clpStatistics/1, clpStatistic/1]).
/** The solver's work and the machine's, under the names that the clpBNR pack gives them */

%!  clpStatistics is det.
%   Starts the counts and the clocks of clpStatistic/1 again.
clpStatistics :-
    reset_solver_counters,
    readings(Readings),
    nb_setval('$clp_statistics', Readings).

%!  clpStatistics(-Statistics) is det.
%   Statistics lists every clpStatistic/1.
clpStatistics(Statistics) :- findall(Statistic, clpStatistic(Statistic), Statistics).

%!  clpStatistic(?Statistic) is nondet.
%   Statistic is userTime(Seconds), gcTime(Seconds), globalStack(Used/Limit), trailStack(Used/Limit),
%   localStack(Used/Limit), inferences(N), narrowingOps(N), narrowingFails(N), node_count(Constraints) or
%   max_iterations(LongestPropagation/Limit). Times and counts are those since clpStatistics/0.
clpStatistic(userTime(Seconds)) :- since_reset(1, Seconds).
clpStatistic(gcTime(Seconds)) :- since_reset(2, Seconds).
clpStatistic(globalStack(Use)) :- stack_use(globalused, Use).
clpStatistic(trailStack(Use)) :- stack_use(trailused, Use).
clpStatistic(localStack(Use)) :- stack_use(localused, Use).
clpStatistic(inferences(Count)) :- since_reset(3, Count).
clpStatistic(narrowingOps(Count)) :- solver_counter(narrowings, Count).
clpStatistic(narrowingFails(Count)) :- solver_counter(failures, Count).
clpStatistic(node_count(Count)) :- '$constraint_count'(Count).
clpStatistic(max_iterations(Longest/Limit)) :-
    solver_counter(longest_propagation, Longest),
    current_prolog_flag(clpBNR_iteration_limit, Limit).

readings(readings(Time, Collecting, Inferences)) :-
    statistics(cputime, Time),
    statistics(garbage_collection, [_,_,Milliseconds|_]),
    Collecting is Milliseconds/1000.0,
    statistics(inferences, Inferences).

since_reset(Position, Change) :-
    readings(Readings),
    arg(Position, Readings, Now),
    ( nb_current('$clp_statistics', Earlier) -> arg(Position, Earlier, Then) ; Then = 0 ),
    Change is Now-Then.

stack_use(Key, Used/Limit) :- statistics(Key, Used), statistics(stack_limit, Limit).
