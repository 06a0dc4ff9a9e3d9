:- module('$trace', ['$trace'/1, leash/1, notrace/1, debug/0, nodebug/0]).
/** The four-port tracer

While trace/0 is in force, the machine hands each call of one of the program's predicates to '$trace'/1.
*/

:- meta_predicate notrace(0).
:- dynamic unleashed/1.

'$trace'(Goal) :-
    (   \+ tracing
    ->  call(Goal)
    ;   nb_current('$trace_depth', Outer)
    ->  traced(Goal, Outer)
    ;   traced(Goal, 0)
    ).

traced(Goal, Outer) :-
    Goal = _:Plain,
    functor(Plain, Name, _),
    (   ( Name == notrace ; Name == trace ; sub_atom(Name, 0, _, _, $) )
    ->  call(Goal)
    ;   Depth is Outer+1,
        b_setval('$trace_depth', Depth),
        port(call, Depth, Goal, Action),
        (   catch(call_cleanup(run(Action, Goal), Ended = true), Ball, raised(Ball, Depth, Goal)),
            (   Ended == true
            ->  !
            ;   true
            ;   port(redo, Depth, Goal, _),
                fail
            ),
            port(exit, Depth, Goal, _),
            b_setval('$trace_depth', Outer)
        ;   port(fail, Depth, Goal, _),
            fail
        )
    ).

run(creep, Goal) :- '$interpret'(Goal, '$trace':'$trace').
run(skip, Goal) :-
    State = tracing(true),
    ( notrace ; resume(State), fail ),
    catch(call_cleanup(Goal, Ended = true), Ball, ( resume(State), throw(Ball) )),
    resume(State),
    (   Ended == true
    ->  !
    ;   true
    ;   ( tracing -> notrace ; nb_setarg(1, State, false) ),
        fail
    ).

resume(tracing(WasOn)) :- ( WasOn == true -> trace ; true ).

raised(Ball, Depth, Goal) :-
    ( Ball = unwind(_) -> true ; port(exception, Depth, Goal, _) ),
    throw(Ball).

% Printing may call portray/1, which must not be traced.
port(Port, Depth, Goal, Action) :-
    (   tracing
    ->  notrace,
        flush_output(user_output),
        show(Port, Depth, Goal),
        (   \+ unleashed(Port),
            stream_property(user_input, tty(true))
        ->  ask(Action)
        ;   nl(user_error),
            Action = creep,
            trace
        )
    ;   Action = creep
    ).

show(Port, Depth, Module:Goal) :-
    label(Port, Label),
    ( Module == user -> Shown = Goal ; Shown = Module:Goal ),
    Options = [quoted(true), portray(true), max_depth(10), spacing(next_argument)],
    format(user_error, "   ~w: (~d) ~W", [Label, Depth, Shown, Options]).

label(call, 'Call').
label(exit, 'Exit').
label(redo, 'Redo').
label(fail, 'Fail').
label(exception, 'Exception').

ask(Action) :-
    write(user_error, ' ? '),
    get_single_char(Code),
    (   command(Codes, Command),
        memberchk(Code, Codes)
    ->  format(user_error, "~w~n", [Command]),
        obey(Command, Action)
    ;   format(user_error, "~n   Enter or c: creep, s: skip, n: no more tracing, a: abort", []),
        ask(Action)
    ).

command(`c \r\n`, creep).
command(`s`, skip).
command(`nl`, nodebug).
command([0'a, 3, 4, -1], abort).

obey(creep, creep) :- trace.
obey(skip, skip) :- trace.
obey(nodebug, creep).
obey(abort, _) :- abort.

%!  leash(+Ports) is det.
%   At a terminal the tracer waits for a key at each leashed port. Ports is `+Port`, `-Port` or a list of those, where
%   Port is call, exit, redo, fail, exception or all.
leash(Ports) :- is_list(Ports), !, maplist(leash, Ports).
leash(Change) :-
    must_be(ground, Change),
    (   Change =.. [Sign, Which],
        memberchk(Sign, [+, -]),
        ( Which == all ; label(Which, _) )
    ->  forall(( label(Port, _), memberchk(Which, [all, Port]) ),
               ( retractall(unleashed(Port)), ( Sign == (-) -> assertz(unleashed(Port)) ; true ) ))
    ;   domain_error(port_change, Change)
    ).

%!  notrace(:Goal) is semidet.
%   once(Goal), without tracing it.
notrace(Goal) :- ( tracing -> setup_call_cleanup(notrace, once(Goal), trace) ; once(Goal) ).

%!  debug is det.
%   Accepted, with no effect: trace/0 needs no special mode.
debug.

%!  nodebug is det.
%   The same as notrace/0.
nodebug :- notrace.
