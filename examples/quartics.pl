% Three quartics that differ only in their constant (Benhamou, McAllester and Van Hentenryck, section 7).
% Propagation alone spans the roots of the first two and refutes the third; solve/2 then separates the roots.
%
%     bnrlog examples/quartics.pl -g main

quartic(Constant, X) :-
    X::real,
    {X**4 - 12*X**3 + 47*X**2 - 60*X + Constant == 0}.

main :-
    forall(member(Constant, [0, 24, 24.1]), report(Constant)).

report(Constant) :-
    format("x^4 - 12x^3 + 47x^2 - 60x + ~w~n", [Constant]),
    (   quartic(Constant, X)
    ->  range(X, [Low,High]),
        format("  the roots lie from ~8f to ~8f~n", [Low,High]),
        forall(solve(X, [status(Status)]), ( midpoint(X, Root), format("  ~12f  ~w~n", [Root,Status]) ))
    ;   format("  there is no root~n")
    ).
