:- module(plunit, [begin_tests/1, begin_tests/2, end_tests/1, run_tests/0, run_tests/1, set_test_options/1]).
/** Unit tests, written between begin_tests/1 and end_tests/1 */

:- dynamic
    unit/3,         % Name, Module, Options
    loading/3,      % Name, Module, the module outside it
    test/6,         % Unit, Name, Options, File:Line, Id, Variables
    result/1.

%!  begin_tests(+Unit) is det.
%!  begin_tests(+Unit, +Options) is det.
%   Starts a unit of tests, each a clause `test(Name) :- Goal` or `test(Name, Options) :- Goal`. A test's options say
%   what to expect: a comparison such as `X == 1`, true(Condition), all(X == List), set(X == List), fail, throws(Ball),
%   error(Formal) or nondet. It may have forall(Generator) and timeout(Seconds). Both tests and units may have
%   setup(Goal), cleanup(Goal), condition(Goal) and blocked(Reason).
begin_tests(Unit) :- begin_tests(Unit, []).
begin_tests(Unit, Options) :-
    must_be(atom, Unit), must_be(list, Options),
    prolog_load_context(module, Outer),
    % A module of its own keeps a unit's helpers apart, but could not see into a module under test.
    (   Outer == user -> atom_concat(plunit_, Unit, Module) ; Module = Outer ),
    retractall(unit(Unit, _, _)), retractall(test(Unit, _, _, _, _, _)),
    assertz(unit(Unit, Module, Options)), asserta(loading(Unit, Module, Outer)),
    discontiguous(Module:'test body'/2),
    '$set_source_module'(_, Module).

%!  end_tests(+Unit) is det.
%   Ends the unit that begin_tests/1 started.
end_tests(Unit) :-
    (   once(loading(Open, _, _)), Open == Unit
    ->  once(retract(loading(Unit, _, Outer))), '$set_source_module'(_, Outer)
    ;   existence_error(open_test_unit, Unit)
    ).

%!  set_test_options(+Options) is det.
%   Accepted for programs written for SWI-Prolog. It changes nothing.
set_test_options(Options) :- must_be(list, Options).

expand(Clause, ('test body'(Id, Variables) :- Body)) :-
    once(loading(Unit, _, _)),
    nonvar(Clause),
    (   Clause = (Head :- Body) -> nonvar(Head) ; Clause = Head, Body = true ),
    (   Head = test(Name) -> Given = [] ; Head = test(Name, Given) ),
    (   is_list(Given) -> maplist(normal_option, Given, Options) ; normal_option(Given, Option), Options = [Option] ),
    term_variables(Name-Options, Variables),
    source_location(File, Line),
    gensym('test ', Id),
    assertz(test(Unit, Name, Options, File:Line, Id, Variables)).

normal_option(Given, Option) :-
    must_be(callable, Given),
    functor(Given, Name, Arity),
    (   Arity == 2, memberchk(Name, [=, ==, =:=, =@=]) -> Option = true(Given)
    ;   Given == true -> Option = true(true)
    ;   Given == false -> Option = fail
    ;   Given = error(Formal) -> Option = throws(error(Formal, _))
    ;   ( Given = error(_, _), Ball = Given ; Given = exception(Ball) ) -> Option = throws(Ball)
    ;   Given = fixme(Reason) -> Option = blocked(Reason)
    ;   memberchk(Name/Arity, [true/1, fail/0, throws/1, all/1, set/1, nondet/0, forall/1, timeout/1, setup/1,
                               cleanup/1, condition/1, blocked/1, sto/1, occurs_check/1])
    ->  Option = Given
    ;   domain_error(test_option, Given)
    ).

%!  run_tests is semidet.
%!  run_tests(+Which) is semidet.
%   Runs all tests, or a Unit, a Unit:Test or a list of those. Reports each failure, and fails if there was one.
run_tests :- findall(Unit, unit(Unit, _, _), Units), run_tests(Units).
run_tests(Which) :-
    must_be(nonvar, Which),
    retractall(result(_)),
    forall(( is_list(Which) -> member(One, Which) ; One = Which ), run_unit(One)),
    maplist(count, [passed, failed, blocked], [Passed, Failed, Blocked]),
    (   Blocked > 0 -> print_message(informational, format("~D blocked", [Blocked])) ; true ),
    (   Failed > 0 -> print_message(error, format("~D failed, ~D passed", [Failed, Passed])), fail
    ;   Passed =:= 0 -> print_message(warning, format("no tests to run", []))
    ;   Passed =:= 1 -> print_message(informational, format("The test passed", []))
    ;   print_message(informational, format("All ~D tests passed", [Passed]))
    ).

count(Result, Count) :- aggregate_all(count, result(Result), Count).

run_unit(Which) :-
    (   Which = Unit:Names -> true ; Unit = Which ),
    (   unit(Unit, Module, Options) -> true ; existence_error(unit_test, Unit) ),
    judge(Unit, Module, Options, run_each(Unit, Module, Names)).

run_each(Unit, Module, Names, done) :-
    forall(( test(Unit, Name, Options, Place, Id, Variables),
             (   is_list(Names) -> memberchk(Name, Names) ; Name = Names )
           ),
           run_test(at(Place, Unit:Name), Module, Options, Module:'test body'(Id, Variables))).

run_test(Label, Module, Options, Body) :-
    (   memberchk(forall(Generator), Options), \+ memberchk(blocked(_), Options)
    ->  forall(Module:Generator, judge(case(Label, Generator), Module, Options, verdict(Module, Options, Body)))
    ;   judge(Label, Module, Options, verdict(Module, Options, Body))
    ).

% Runs call(Action, Verdict) between the setup and the cleanup, and records the verdict.
judge(Label, Module, Options, Action) :-
    option(condition(Condition), Options, true), option(setup(Setup), Options, true),
    option(cleanup(Cleanup), Options, true),
    catch((   memberchk(blocked(_), Options) -> Verdict = blocked
          ;   \+ Module:Condition -> Verdict = done
          ;   setup_call_cleanup(Module:Setup, call(Action, Verdict), Module:Cleanup) -> true
          ;   Verdict = failed("its setup failed", [])
          ),
          Ball,
          unexpected(Ball, Verdict)),
    record(Verdict, Label).

unexpected(Ball, _) :- Ball = unwind(_), !, throw(Ball).
unexpected(Ball, failed("~s", [Text])) :- message_to_string(Ball, Text).

record(done, _).
record(blocked, _) :- assertz(result(blocked)).
record(passed, _) :- assertz(result(passed)).
record(open, Label) :- assertz(result(passed)), complain(warning, Label, "succeeded with a choice point", []).
record(failed(Template, Arguments), Label) :- assertz(result(failed)), complain(error, Label, Template, Arguments).

complain(Kind, Label, Template, Arguments) :-
    format(string(Text), "~@: ~@", [print_label(Label), format(Template, Arguments)]),
    print_message(Kind, format("~s", [Text])).

print_label(at(File:Line, Name)) :- !, format("~w:~d: test ~q", [File, Line, Name]).
print_label(case(Label, Case)) :- !, print_label(Label), format(" for ~W", [Case, [quoted(true), max_depth(8)]]).
print_label(Unit) :- format("unit ~q", [Unit]).

verdict(Module, Options, Body, Verdict) :-
    (   memberchk(timeout(Seconds), Options) -> call_with_time_limit(Seconds, outcome(Module, Options, Body, Verdict))
    ;   outcome(Module, Options, Body, Verdict)
    ).

outcome(_, Options, Body, Verdict) :- memberchk(throws(Expected), Options), !,
    catch(( call(Body) -> Got = success ; Got = failure ), Ball, Got = Ball),
    (   nonvar(Ball), subsumes_term(Expected, Ball) -> Verdict = passed
    ;   subsumes_term(unwind(_), Ball) -> throw(Ball)
    ;   Verdict = failed("expected the exception ~p, got ~p", [Expected, Got])
    ).
outcome(_, Options, Body, Verdict) :- memberchk(fail, Options), !,
    (   call(Body) -> Verdict = failed("succeeded, but must fail", []) ; Verdict = passed ).
outcome(Module, Options, Body, Verdict) :- ( memberchk(all(Test), Options) ; memberchk(set(Test), Options) ), !,
    Test =.. [Comparison, Template, Expected],
    findall(Template, Body, Found),
    (   memberchk(set(_), Options) -> sort(Found, Got), sort(Expected, Wanted) ; Got = Found, Wanted = Expected ),
    (   maplist(Module:Comparison, Got, Wanted) -> Verdict = passed
    ;   Verdict = failed("expected the answers ~p, got ~p", [Wanted, Got])
    ).
outcome(Module, Options, Body, Verdict) :-
    call_cleanup(Body, Exited = true),
    (   ( Exited == true ; memberchk(nondet, Options) ) -> Passed = passed ; Passed = open ),
    !,
    (   member(true(Condition), Options), \+ Module:Condition -> wrong(Condition, Verdict) ; Verdict = Passed ).
outcome(_, _, _, failed("failed", [])).

wrong(Condition, Verdict) :-
    (   Condition =.. [Name, Got, Expected], memberchk(Name, [=, ==, =:=, =@=])
    ->  Verdict = failed("expected ~p, got ~p", [Expected, Got])
    ;   Verdict = failed("~p does not hold", [Condition])
    ).

% This comes last, since it applies to every clause that is loaded after it.
:- multifile system:term_expansion/2.
system:term_expansion(Clause, Expanded) :- plunit:expand(Clause, Expanded).
