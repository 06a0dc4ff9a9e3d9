% N queens, none of which attacks another (Benhamou and Older, section 5.1). Each is the row in one column.
%
%     bnrlog examples/queens.pl -g main

main :-
    forall(member(N, [12,14,16]),
           ( once(queens(N, Rows)), format("~d queens: ~w~n", [N, Rows]) )).

queens(N, Rows) :-
    length(Rows, N),
    Rows : integer(1, N),
    all_different(Rows),
    off_diagonals(Rows),
    firstfail(Rows).

off_diagonals([]).
off_diagonals([Row|Later]) :-
    foldl(off_diagonal(Row), Later, 1, _),
    off_diagonals(Later).

off_diagonal(Row, Other, Distance, Next) :-
    Other <> Row + Distance,
    Other <> Row - Distance,
    Next is Distance + 1.
