% Random models, with their declarations, constraints and unifications in any order, against exact evaluation.

:- set_prolog_flag(prefer_rationals, true).

% The value of an expression or a test. It fails where the expression is undefined.
value(X, X) :- rational(X), !.
value(X, Value) :- float(X), !, Value is rationalize(X).
value(Test, Value) :-
    Test =.. [Name,A,B], memberchk(Name-Plain, [(==)-(=:=), (<>)-(=\=), (<)-(<), (=<)-(=<), (>)-(>), (>=)-(>=)]),
    !,
    ( value(A, X), value(B, Y), call(Plain, X, Y) -> Value = 1 ; Value = 0 ).
value(Term, Value) :-
    Term =.. [Name|Operands],
    maplist(value, Operands, Values),
    Known =.. [Name|Values],
    operation(Known, Exact),
    catch(Value is Exact, error(_, _), fail).

operation(X and Y, X /\ Y) :- !.
operation(X or Y, X \/ Y) :- !.
operation(X nand Y, 1 - X*Y) :- !.
operation((X -> Y), max(1-X, Y)) :- !.
operation(~X, 1-X) :- !.
operation(sig(X), sign(X)) :- !.
operation(Operation, Operation).

random_expression(Depth, Leaves, Expression) :-
    random_between(0, 19, Kind),
    Less is Depth-1,
    (   ( Depth == 0 ; Kind < 4 )
    ->  ( maybe(0.7) -> random_member(Expression, Leaves) ; random_member(Expression, [0,1,2,3,-1,-2,5,0.5,0.1,1r3]) )
    ;   Kind < 6
    ->  random_test(Less, Leaves, Expression)
    ;   Kind < 9
    ->  random_expression(Less, Leaves, A),
        random_member(Expression, [-A, abs(A), sig(A), A**2, A**3, 2*A])
    ;   random_expression(Less, Leaves, A),
        random_expression(Less, Leaves, B),
        random_member(Expression, [A+B, A+B, A+B, A-B, A-B, A-B, A*B, A*B, A/B, min(A,B), max(A,B), A//B, A div B, A mod B, A rem B])
    ).

random_test(Depth, Leaves, Test) :-
    (   Depth > 0, maybe(0.2)
    ->  Less is Depth-1,
        random_test(Less, Leaves, A),
        random_test(Less, Leaves, B),
        random_member(Test, [A and B, A or B, A xor B, A nand B, (A -> B), ~A])
    ;   random_expression(Depth, Leaves, A),
        random_expression(Depth, Leaves, B),
        random_member(Test, [A == B, A <> B, A < B, A =< B, A > B, A >= B])
    ).

% A variable's declaration, and the values that are tried for it.
random_domain(X, X::Domain, Values) :-
    random_member(Domain-Values,
        [ boolean-[0,1], integer(-2,3)-[-2,-1,0,1,2,3], integer(1,4)-[1,2,3,4], integer(-100,100)-[-100,-1,0,1,2,70],
          integer-[-1,0,1,2,72057594037927935], integer(-inf,inf)-[-1,0,3,9223372036854775807,-100000000000000000000],
          real(-1,2)-[-1,-0.1,0,1r3,0.5,1,2], real-[-3,0,0.1,1,2,10000000000000000] ]).

random_step(Variables, Step) :-
    random_between(0, 11, Kind),
    random_member(X, Variables),
    random_member(Y, Variables),
    random_between(0, 2, Depth),
    random_test(Depth, Variables, Test),
    random_expression(Depth, Variables, Expression),
    ( nth0(Kind, [X = Y, all_different(Variables), {X == Test}, {X == Expression}], Step) -> true ; Step = {Test} ).

holds(X = Y) :- value(X == Y, 1).
holds({Test}) :- value(Test, 1).
holds(all_different(Xs)) :- maplist(value, Xs, Values), sort(Values, Sorted), same_length(Xs, Sorted).

% A variable that is bound already is compared by value, since 0.5 and 1r2 are one number.
takes(X, Value) :- ( var(X) -> X = Value ; value(X == Value, 1) ).

post(X = Y) :- !, ( number(X), number(Y) -> value(X == Y, 1) ; X = Y ).
post(Step) :- call(Step).

disagreement(Seed, Steps-Point) :-
    set_random(seed(Seed)),
    Variables = [_,_,_],
    maplist(random_domain, Variables, Declarations, Values),
    random_between(1, 3, Count),
    length(Constraints, Count),
    maplist(random_step(Variables), Constraints),
    append(Declarations, Constraints, All),
    ( maybe -> Steps = All ; random_permutation(All, Steps) ),
    findall(Variables, ( maplist(member, Variables, Values), maplist(holds, Constraints) ), Wanted),
    findall(Point, ( maplist(post, Steps), maplist(tried, Variables, Values, Point) ), Found),
    ( member(Point, Wanted), \+ memberchk(Point, Found) ; member(Point, Found), \+ memberchk(Point, Wanted) ),
    !.

tried(X, Values, Value) :- member(Value, Values), takes(X, Value).

:- begin_tests(random_models).

test(solutions_are_those_of_exact_evaluation, Found == []) :-
    findall(Seed-Case, ( between(1, 1500, Seed), disagreement(Seed, Case) ), Found).

:- end_tests(random_models).
