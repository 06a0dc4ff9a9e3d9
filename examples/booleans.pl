% Three Boolean problems (Benhamou and Older, section 5.3). Booleans are 0 and 1, so a sum states a cardinality.
%
%     bnrlog examples/booleans.pl -g main

main :-
    forall(member(Goal, [queens(8), schur(13), schur(14), pigeons(7,7), pigeons(8,7)]),
           ( aggregate_all(count, Goal, Count), format("~w: ~d solutions~n", [Goal, Count]) )).

% A square is 1 if a queen stands on it.
queens(N) :-
    matrix(N, N, Rows, Columns),
    maplist(exactly_one, Rows),
    maplist(exactly_one, Columns),
    reverse(Rows, Mirrored),
    maplist(safe_diagonals(N), [Rows, Mirrored]),
    enumerate(Rows).

safe_diagonals(N, Rows) :-
    Last is 2*N,
    numlist(2, Last, Sums),
    maplist(safe_diagonal(Rows), Sums).

safe_diagonal(Rows, Sum) :-
    foldl(square_on(Sum), Rows, 1-[], _-Squares),
    at_most_one(Squares).

square_on(Sum, Row, I-Squares, Next-More) :-
    J is Sum-I,
    Next is I+1,
    ( J >= 1, nth1(J, Row, Square) -> More = [Square|Squares] ; More = Squares ).

% The numbers 1 to N go into three boxes, and no box holds A, B and A+B, even where A is B.
schur(N) :-
    matrix(N, 3, Numbers, Boxes),
    maplist(exactly_one, Numbers),
    findall([A,B,C], ( between(1, N, A), between(A, N, B), C is A+B, C =< N ), Sums),
    maplist(sum_free(Sums), Boxes),
    enumerate(Numbers).

sum_free(Sums, Box) :- maplist(not_together(Box), Sums).

not_together(Box, [A,B,C]) :-
    nth1(A, Box, HasA), nth1(B, Box, HasB), nth1(C, Box, HasC),
    (HasA and HasB and HasC) == 0.

% Each pigeon takes one hole, and no hole takes two.
pigeons(Count, Room) :-
    matrix(Count, Room, Pigeons, Holes),
    maplist(exactly_one, Pigeons),
    maplist(at_most_one, Holes),
    enumerate(Pigeons).

matrix(Height, Width, Rows, Columns) :-
    findall(Row, ( between(1, Height, _), length(Row, Width) ), Rows),
    Rows : boolean,
    numlist(1, Width, Js),
    maplist(column(Rows), Js, Columns).

column(Rows, J, Column) :- maplist(nth1(J), Rows, Column).

exactly_one(Bs) :- foldl(add, Bs, 0, Sum), Sum == 1.
at_most_one(Bs) :- foldl(add, Bs, 0, Sum), Sum =< 1.

add(B, Sum, Sum + B).
