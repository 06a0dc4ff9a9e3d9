% A hard sudoku, published by Arto Inkala in 2012. Searching on after the first answer shows that it has no other.
%
%     bnrlog examples/sudoku.pl -g main

main :-
    findall(Rows, ( puzzle(Rows), sudoku(Rows) ), Solutions),
    forall(( member(Rows, Solutions), member(Row, Rows) ), format("~d ~d ~d  ~d ~d ~d  ~d ~d ~d~n", Row)),
    length(Solutions, Count),
    format("Solutions: ~d~n", [Count]).

puzzle([[8,_,_, _,_,_, _,_,_],
        [_,_,3, 6,_,_, _,_,_],
        [_,7,_, _,9,_, 2,_,_],
        [_,5,_, _,_,7, _,_,_],
        [_,_,_, _,4,5, 7,_,_],
        [_,_,_, 1,_,_, _,3,_],
        [_,_,1, _,_,_, _,6,8],
        [_,_,8, 5,_,_, _,1,_],
        [_,9,_, _,_,_, 4,_,_]]).

sudoku(Rows) :-
    Rows::integer(1, 9),
    findall(Group, group(Group), Groups),
    maplist(distinct_cells(Rows), Groups),
    firstfail(Rows).

% The places Row-Column of each row, column and box.
group(Places) :-
    member(Height-Width, [1-9, 9-1, 3-3]),
    bagof(R-C, ( between(0, 8, R), between(0, 8, C), _Band is R // Height, _Stack is C // Width ), Places).

distinct_cells(Rows, Places) :-
    maplist(cell(Rows), Places, Cells),
    all_distinct(Cells).

cell(Rows, R-C, Cell) :- nth0(R, Rows, Row), nth0(C, Row, Cell).
