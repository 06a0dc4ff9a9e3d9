% Magic series (Benhamou and Older, section 5.4): X[i] is the number of times that i occurs in the series.
%
%     bnrlog examples/magic_series.pl -g main

main :-
    forall(( member(Equations, [[], [7], [7,8]]), member(N, [5,10,15,20,25,30]) ), report(N, Equations)).

report(N, Equations) :-
    reset_solver_counters,
    findall(Xs, magic(N, Equations, Xs), Series),
    solver_counter(backtracks, Backtracks),
    format("N = ~d, equations ~w, ~d backtracks: ~w~n", [N, Equations, Backtracks, Series]).

% Equations names the paper's redundant equations to add. They change no answer, but shorten the search.
magic(N, Equations, Xs) :-
    length(Xs, N),
    Xs : integer(0, _),
    Last is N-1,
    numlist(0, Last, Is),
    maplist(occurs(Xs), Is, Xs),
    maplist(redundant(N, Is, Xs), Equations),
    enumerate(Xs).

% A comparison is worth 1 where it holds and 0 elsewhere, so a sum of them counts.
occurs(Xs, I, Count) :-
    foldl(add_match(I), Xs, 0, Matches),
    Count == Matches.

add_match(I, X, Sum, Sum + (X = I)).

redundant(N, _, Xs, 7) :- foldl(add, Xs, 0, Sum), Sum == N.
redundant(N, Is, Xs, 8) :- foldl(add_product, Is, Xs, 0, Sum), Sum == N.

add(X, Sum, Sum + X).
add_product(I, X, Sum, Sum + I*X).
