:- module('$timing', [time/1, call_time/2, statistics/0]).
/** Measuring goals */

:- meta_predicate time(0), call_time(0, -).

%!  time(:Goal) is nondet.
%   Calls Goal, and prints the inferences and the time that each answer, or the failure, took.
time(Goal) :-
    readings(Start),
    Last = last(Start),
    (   catch(call_cleanup(Goal, Ended = true), Ball, ( report(Last), throw(Ball) )),
        report(Last),
        (   Ended == true -> ! ; true ; readings(Now), nb_setarg(1, Last, Now), fail )
    ;   report(Last),
        fail
    ).

%!  call_time(:Goal, -Time) is nondet.
%   Time is time(Inferences, CpuSeconds, WallSeconds), from the call to this answer of Goal.
call_time(Goal, Time) :-
    readings(Start),
    call(Goal),
    since(Start, Time).

readings(time(Inferences, Cpu, Wall)) :-
    statistics(inferences, Inferences),
    statistics(cputime, Cpu),
    get_time(Wall).

since(time(Inferences0, Cpu0, Wall0), time(Inferences, Cpu, Wall)) :-
    readings(time(Inferences1, Cpu1, Wall1)),
    Inferences is Inferences1-Inferences0,
    Cpu is Cpu1-Cpu0,
    Wall is Wall1-Wall0.

report(last(Start)) :-
    since(Start, time(Inferences, Cpu, Wall)),
    format(user_error, "% ~D inferences, ~3f CPU in ~3f seconds~n", [Inferences, Cpu, Wall]).

%!  statistics is det.
%   Prints the time, the inferences and the memory used so far.
statistics :-
    readings(time(Inferences, Cpu, _)),
    statistics(stack, Bytes),
    statistics(garbage_collection, [Collections, Freed, Milliseconds]),
    format(user_error, "% ~D inferences in ~3f seconds of CPU; the stacks hold ~D bytes~n", [Inferences, Cpu, Bytes]),
    format(user_error, "% ~D garbage collections freed ~D bytes in ~D ms~n", [Collections, Freed, Milliseconds]).
