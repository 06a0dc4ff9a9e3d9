% Square systems from the literature, as data, so that one model serves bnrlog, clpBNR and IBEX.

:- use_module(library(clpBNR)).

% Prints the number of solutions.
solutions(Name) :-
    system(Name, Xs, Low, High, Zeros),
    Xs::real(Low, High),
    maplist(zero, Zeros),
    aggregate_all(count, solve(Xs, 8), Count),
    format("~d~n", [Count]).

zero(Expression) :- {Expression == 0}.

% Prints the system in IBEX's language.
minibex(Name) :-
    system(Name, Xs, Low, High, Zeros),
    length(Xs, N),
    findall(x(I), between(1, N, I), Xs),
    format("Variables~nx[~d] in [~w, ~w];~nConstraints~n", [N,Low,High]),
    forall(member(Zero, Zeros), ( infix(Zero), format(" = 0;~n") )),
    format("end~n").

infix(Term) :-
    (   Term =.. [Operator,Left,Right]
    ->  ( Operator == (**) -> Symbol = (^) ; Symbol = Operator ),
        format("(~@ ~w ~@)", [infix(Left), Symbol, infix(Right)])
    ;   Term =.. [Function,Argument], Function \== x
    ->  format("~w(~@)", [Function, infix(Argument)])
    ;   write(Term)
    ).

% system(+Name, -Xs, -Low, -High, -Zeros): the unknowns, the bounds of each, and the expressions that must be zero.
system(Name, Xs, Low, High, Zeros) :-
    Name =.. [Family,N],
    bounds(Family, Low, High),
    length(Xs, N),
    numlist(1, N, Is),
    maplist(equation(Family, Xs, N), Is, Zeros).

bounds(bratu, -100, 20).
bounds(brown, -1000, 1000).
bounds(broyden_tridiagonal, -100, 100).
bounds(economics, -100, 100).
bounds(katsura, -1, 1).
bounds(noonburg, -8, 8).
bounds(trigonometric, 0, 6).
bounds(yamamura, -10, 10).

% Bratu's boundary value problem, u'' + exp(u) = 0.
equation(bratu, Xs, N, I, Before - 2*X + After + exp(X)/Scale) :-
    neighbours(Xs, I, Before, X, After),
    Scale is (N+1)^2.
% Brown's almost linear function.
equation(brown, Xs, N, I, Zero) :-
    Xs = [First|Rest],
    (   I < N
    ->  x(Xs, I, X), foldl(apply_operator(+), Rest, First, Sum), Zero = X + Sum - (N+1)
    ;   foldl(apply_operator(*), Rest, First, Product), Zero = Product - 1
    ).
equation(broyden_tridiagonal, Xs, _, I, (3 - 2*X)*X - Before - 2*After + 1) :-
    neighbours(Xs, I, Before, X, After).
% Morgan's model of an economy.
equation(economics, Xs, N, I, Zero) :-
    (   I < N
    ->  x(Xs, I, X), x(Xs, N, Last), To is N-I-1, sum(1, To, lagged(Xs, I), Sum), Zero = (X + Sum)*Last - I
    ;   To is N-1, sum(1, To, x(Xs), Sum), Zero = Sum + 1
    ).
% Katsura's random Ising model.
equation(katsura, Xs, N, I, Sum - Right) :-
    To is N-1, From is -To,
    (   I < N
    ->  x(Xs, I, Right), Shift is I-1, sum(From, To, convolved(Xs, Shift), Sum)
    ;   Right = 1, sum(From, To, even(Xs), Sum)
    ).
% Noonburg's neural network.
equation(noonburg, Xs, N, I, X*Sum - 1.1*X + 1) :-
    nth1(I, Xs, X, Others),
    To is N-1, sum(1, To, square(Others), Sum).
% The trigonometric function of Moré, Garbow and Hillstrom.
equation(trigonometric, Xs, N, I, N - Sum + I*(1 - cos(X)) - sin(X)) :-
    x(Xs, I, X), sum(1, N, cosine(Xs), Sum).
% Yamamura's circuit of tunnel diodes.
equation(yamamura, Xs, N, I, 2.5*X**3 - 10.5*X**2 + 11.8*X + Sum - I) :-
    x(Xs, I, X), sum(1, N, x(Xs), Sum).

% An unknown by its index, or 0 beyond the ends.
x(Xs, I, X) :- ( I >= 1, nth1(I, Xs, Found) -> X = Found ; X = 0 ).

neighbours(Xs, I, Before, X, After) :-
    H is I-1, J is I+1,
    maplist(x(Xs), [H,I,J], [Before,X,After]).

lagged(Xs, Lag, I, X*Y) :- J is I+Lag, x(Xs, I, X), x(Xs, J, Y).
even(Xs, I, X) :- J is abs(I) + 1, x(Xs, J, X).
convolved(Xs, Shift, I, Term) :- J is Shift-I, even(Xs, I, X), even(Xs, J, Y), ( Y == 0 -> Term = 0 ; Term = X*Y ).
square(Xs, I, X**2) :- x(Xs, I, X).
cosine(Xs, I, cos(X)) :- x(Xs, I, X).

% The sum of call(Term, I) for I from From to To.
sum(From, To, Term, Sum) :-
    findall(I, between(From, To, I), Is),
    maplist(Term, Is, Terms),
    exclude(==(0), Terms, Kept),
    ( Kept = [First|Rest] -> foldl(apply_operator(+), Rest, First, Sum) ; Sum = 0 ).

apply_operator(Operator, Right, Left, Term) :- Term =.. [Operator,Left,Right].
