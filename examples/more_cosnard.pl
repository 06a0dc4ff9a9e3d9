% Moré and Cosnard's discretized integral equation (Benhamou, McAllester and Van Hentenryck, section 7). Every
% variable occurs in every equation. This is the usual form: the paper's formula lacks the factor h and a cube.
%
%     bnrlog examples/more_cosnard.pl -g main

% With h = 1/(n+1) and t(j) = j h, x(k) is -h/2 times the sum of G(t(k), t(j)) (x(j) + t(j) + 1)^3.
more_cosnard(N, Xs) :-
    length(Xs, N),
    Xs::real(-4, 5),
    Steps is N+1,
    findall(T, ( between(1, N, J), T is J rdiv Steps ), Ts),
    maplist(equation(Steps, Ts, Xs), Ts, Xs).

equation(Steps, Ts, Xs, S, X) :-
    foldl(plus_term(S), Ts, Xs, 0, Sum),
    {X + Sum/(2*Steps) == 0}.

plus_term(S, T, X, Sum, Sum + Green*(X + T + 1)**3) :-
    Green is min(S, T) * (1 - max(S, T)).

main :-
    forall(member(N, [4,8,20,40]), report(N)).

report(N) :-
    more_cosnard(N, Xs),
    Xs = [First|_],
    forall(solve(Xs, [status(Status)]),
           ( midpoint(First, Value), format("n = ~d: x(1) = ~12f, ~w~n", [N,Value,Status]) )).
