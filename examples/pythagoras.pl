% Two Diophantine equations (Benhamou and Older, section 5.2.1), counted up to a bound.
%
%     bnrlog examples/pythagoras.pl -g main

main :-
    forall(member(N, [20,50,100,200,500]), report("Pythagorean triples", N, triple(N, _))),
    forall(member(N, [20,50,100]), report("Three squares that make a fourth", N, quadruple(N, _))).

report(Title, N, Goal) :-
    aggregate_all(count, Goal, Count),
    format("~s up to ~d: ~d~n", [Title, N, Count]).

triple(N, [A,B,C]) :-
    integral([A,B,C], 1, N),
    A =< B,
    A**2 + B**2 == C**2,
    enumerate([A,B,C]).

quadruple(N, [A,B,C,D]) :-
    integral([A,B,C,D], 1, N),
    A =< B, B =< C,
    A**2 + B**2 + C**2 == D**2,
    enumerate([A,B,C,D]).
