% Arithmetic, and the flags that change it.

:- arithmetic_function(twice/1).
twice(X, Y) :- Y is 2*X.

sum(X, Y, Z) :- Z is X+Y.

with_flags([], Goal) :- once(Goal).
with_flags([Flag=Value|Flags], Goal) :-
    current_prolog_flag(Flag, Old),
    setup_call_cleanup(set_prolog_flag(Flag, Value), with_flags(Flags, Goal), set_prolog_flag(Flag, Old)).

outcome(Goal, Value, Outcome) :- catch(( Goal -> Outcome = Value ; Outcome = failed ), error(Outcome, _), true).

edge(Number) :-
    member(Expression, [0, 1, -1, 2, -7, 59, 2**30, 2**53+1, 2**60-1, -(2**60), 2**60, 2**63-1, -(2**63),
                        0.0, -2.5, 1.0e308, 1r3]),
    Number is Expression.

% The instruction for a goal gives what the evaluator does, with its last operand in a variable or in the code.
is_compiled_faithfully(Value, Goal, Operands) :-
    copy_term(Value-Goal-Operands, Result-Body-Parameters),
    forall(maplist(edge, Operands),
           (   outcome(Goal, Value, Expected),
               forall(( true ; last(Operands, Last), last(Parameters, Last) ),
                      (   assertz((compiled(Parameters, Result) :- Body), Reference),
                          outcome(compiled(Operands, Found), Found, Outcome),
                          erase(Reference),
                          ( Outcome == Expected -> true ; throw(differs(Goal, Outcome, Expected)) )
                      ))
           )).

:- begin_tests(arithmetic).

test(operations, forall(member(Name, [+, -, *, /, //, mod, rem, div, /\, \/, xor, min, max]))) :-
    Expression =.. [Name, X, Y],
    is_compiled_faithfully(Value, Value is Expression, [X, Y]).
test(shifts, forall(( member(Name, [<<, >>]), member(Count, [0, 1, 59, 60, 64, -1]) ))) :-
    Expression =.. [Name, X, Count],
    is_compiled_faithfully(Value, Value is Expression, [X]).
test(functions, forall(member(Name, [-, abs, float, sqrt, sin, cos, exp, log]))) :-
    Expression =.. [Name, X],
    is_compiled_faithfully(Value, Value is Expression, [X]).
test(comparisons, forall(member(Name, [<, =<, >, >=, =:=, =\=]))) :-
    Goal =.. [Name, X+1, Y],
    is_compiled_faithfully(true, Goal, [X, Y]).

test(values, [forall(member(Expression-Expected,
        [ -7//2-(-3), -7 mod 2-1, -7 rem 2-(-1), -7 div 2-(-4), 6/2-3, 7/2-3.5, 2** -1-0.5, 8**1r3-2,
          10**400/10**399-10,
          gcd(-4, 6)-2, integer(-2.5)-(-3), rationalize(0.1)-1r10, maxr(1, nan)-1, minr(1.0, 1)-1, cmpr(0.1, 1r10)-1,
          nexttoward(1, 2)-1.0000000000000002, roundtoward(1/3.0, to_positive)-0.33333333333333337,
          roundtoward(-1/3.0, to_zero)-(-0.3333333333333333), roundtoward(sqrt(2), to_negative)-1.414213562373095,
          roundtoward(pi, to_positive)-3.1415926535897936, roundtoward(0.5+0.25, to_positive)-0.75
        ])), Value == Expected]) :-
    Value is Expression.
test(errors, [forall(member(Expression-Expected,
        [ 1/0-evaluation_error(zero_divisor), sqrt(-1)-evaluation_error(undefined),
          exp(1000)-evaluation_error(float_overflow),
          7**(7**30)-resource_error(memory), (1<<(1<<40))-resource_error(memory), 7.0 mod 2-type_error(integer, 7.0),
          foo-type_error(evaluable, foo/0), _-instantiation_error
        ])), Error == Expected]) :-
    catch(_ is Expression, error(Error, _), true).
test(cyclic_expression, error(type_error(_, _))) :- X = X+1, _ is X.

test(rationals_preferred, X-Y == 1r3-1r8) :- with_flags([prefer_rationals=true], ( X is 1/3, Y is 2** -3 )).
test(ieee_results, Classes == [infinite, infinite, nan]) :-
    with_flags([float_overflow=infinity, float_zero_div=infinity, float_undefined=nan],
               maplist(is, Values, [1.0e308*10, 1/0, inf-inf])),
    maplist(float_class, Values, Classes).
test(rounding_flag_reaches_compiled_code, X == 1.0000000000000002) :-
    with_flags([float_rounding=to_positive], sum(1.0, 1.0e-30, X)).
test(underflow, error(evaluation_error(float_underflow))) :- with_flags([float_underflow=error], _ is 1.0e-308/1000).
test(large_rationals_become_floats) :-
    with_flags([max_rational_size=16, max_rational_size_action=float], ( X is 1r3**30, Y is 1r3**50 )),
    rational(X),
    float(Y).
test(large_rationals_refused, error(resource_error(_))) :- with_flags([max_rational_size=16], _ is 1r3**50).
test(float_parts, M-E == 0.75-4) :- float_parts(12.0, M, 2, E).
test(defined_function, X == 9) :- X is twice(twice(2))+1.

:- end_tests(arithmetic).
