% Random constraints, posted as a program posts them. fuzz(Kind, First, Last) prints each seed that goes wrong.

fuzz(Kind, First, Last) :- forall(between(First, Last, Seed), try(Kind, Seed)).

try(Kind, Seed) :-
    set_random(seed(Seed)),
    random_member(Consistency, [auto, auto, hull, box, relational]),
    set_prolog_flag(consistency, Consistency),
    case(Kind, Goal),
    copy_term(Goal, Shown),
    catch(( call_with_time_limit(20, Goal) -> true ; Problem = failed ), Problem, true),
    (   var(Problem) -> true ; format("~w ~d, ~w: ~q in ~q~n", [Kind, Seed, Consistency, Problem, Shown]) ).

% Any goals at all may succeed, fail or raise an error, but must not crash or hang.
case(hostile, catch(ignore(maplist(call, Goals)), error(_, _), true)) :-
    length(Xs, 3),
    some(5, hostile_goal(Xs), Goals).
% Constraints that hold at a point, by exact arithmetic, must keep it.
case(planted, keeps(Goals, Xs, Point)) :-
    length(Xs, 3),
    maplist(planted_variable, Xs, Point, Declarations),
    pairs_keys_values(Leaves, Xs, Point),
    some(3, true_constraint(Leaves), Constraints),
    append(Declarations, Constraints, Ordered),
    random_permutation(Ordered, Goals).

some(Most, Generator, Items) :- random_between(1, Most, Count), length(Items, Count), maplist(Generator, Items).

hostile_goal(Xs, Goal) :-
    maplist(hostile_term(Xs), [0, 0, 0, 0, 2, 3], [A, B, C, D, Small, Large]),
    random_member(X, Xs),
    random_member(Relation, [==, ==, =<, <, >=, <>, <=, is]),
    Test =.. [Relation, Small, Large],
    random_member(Goal,
        [ {Test}, {Test}, {Test}, {Test}, {Test}, {Large}, {X == Large}, X::real(A, B), X::integer(A, B), Xs::real,
          Xs::integer(-9, 9), X::boolean, X = A, A::Small, range(X, [A, B]), all_different([X, A, B]),
          all_distinct([X, A, B]), element(X, [A, B, C], D), tuples_in([[X, A]], [[B, C]]), disjunctive([X, A], [B, C]),
          cumulative([X, A], [B, C], [1, D], 2), copy_term(Xs, _, _), findall(Xs, true, _)
        ]).

hostile_term(Xs, Depth, Term) :-
    (   ( Depth =:= 0 ; maybe(0.2) )
    ->  (   maybe(0.45) -> random_member(Term, Xs)
        ;   maybe(0.6) -> random_between(-3, 5, Term)
        ;   random_member(Term,
                [ 0.1, -0.0, 1r3, -7r2, 1.0e308, -1.0e308, 5.0e-324, 1.0Inf, -1.0Inf, 1.5NaN, inf, pi, e, 64, 1000000,
                  9007199254740993, 1152921504606846976, 9223372036854775807, -9223372036854775808,
                  100000000000000000000000000, "2.50", [], _
                ])
        )
    ;   (   maybe(0.3)
        ->  random_member(Term, [-_, abs(_), sqrt(_), exp(_), log(_), sin(_), tan(_), acos(_), atan(_), sig(_), ~_,
                integer(_)])
        ;   random_member(Term,
                [ _+_, _-_, _*_, _*_, _/_, _**_, _^_, _//_, _ div _, _ mod _, _ rem _, min(_, _), max(_, _), _ and _,
                  _ or _, _ xor _, (_ -> _), _ == _, _ < _, _ <> _
                ])
        ),
        Below is Depth-1,
        Term =.. [_|Arguments],
        maplist(hostile_term(Xs, Below), Arguments)
    ).

planted_variable(X, Value, X::Domain) :-
    random_member(Scale, [3, 3, 10, 1000, 10000000000]),
    random_member(Denominator, [1, 1, 2, 3, 10]),
    Value is (random(2*Scale+1) - Scale) rdiv Denominator,
    Low is floor(Value) - random(Scale), High is ceiling(Value) + random(Scale),
    (   integer(Value), maybe -> Domain = integer(Low, High) ; Domain = real(Low, High) ).

true_constraint(Leaves, {Constraint}) :-
    expression(Leaves, 3, Left, Value),
    (   maybe -> Right = Value, Other = Value ; expression(Leaves, 2, Right, Other) ),
    compare(Order, Value, Other),
    memberchk(Order-Relations, [(<)-[<, =<, <>], (=)-[==, ==, =<, >=], (>)-[>, >=, <>]]),
    random_member(Relation, Relations),
    Constraint =.. [Relation, Left, Right].

% An expression, and its exact value at the point.
expression(Leaves, Depth, Term, Value) :-
    (   ( Depth =:= 0 ; maybe(0.2) )
    ->  (   maybe(0.7) -> random_member(Term-Value, Leaves)
        ;   random_member(Term-Value, [0-0, 1-1, 2-2, -3-(-3), 7-7, 0.1-1r10, -2.5-(-5r2), 1r3-1r3,
                1.0e-9-1r1000000000])
        )
    ;   Below is Depth-1,
        expression(Leaves, Below, A, X), expression(Leaves, Below, B, Y),
        findall(N, operation(N, A, B, X, Y, _, _), Possible),
        random_member(N, Possible),
        operation(N, A, B, X, Y, Term, Exact), !,
        Value is Exact
    ).

operation(add, A, B, X, Y, A+B, X+Y).
operation(subtract, A, B, X, Y, A-B, X-Y).
operation(multiply, A, B, X, Y, A*B, X*Y).
operation(divide, A, B, X, Y, A/B, X rdiv Y) :- Y =\= 0.
operation(least, A, B, X, Y, min(A, B), min(X, Y)).
operation(greatest, A, B, X, Y, max(A, B), max(X, Y)).
operation(magnitude, A, _, X, _, abs(A), abs(X)).
operation(square, A, _, X, _, A**2, X*X).
operation(cube, A, _, X, _, A**3, X*X*X).
operation(root, A, _, X, _, sqrt(A*A), abs(X)).
operation(logarithm, A, _, X, _, exp(log(A)), X) :- X > 0.
operation(quotient, A, B, X, Y, A//B, X//Y) :- integer(X), integer(Y), Y =\= 0.
operation(remainder, A, B, X, Y, A mod B, X mod Y) :- integer(X), integer(Y), Y =\= 0.
operation(less, A, B, X, Y, A < B, Truth) :- ( X < Y -> Truth = 1 ; Truth = 0 ).
operation(equal, A, B, X, Y, A == B, Truth) :- ( X =:= Y -> Truth = 1 ; Truth = 0 ).

keeps(Goals, Xs, Point) :- maplist(call, Goals), maplist(becomes, Xs, Point).

becomes(X, Value) :- ( var(X) -> X = Value ; {X == Value} ).
