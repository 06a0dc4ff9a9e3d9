% DONALD + GERALD = ROBERT, with a different digit for each letter (Benhamou and Older, section 5.1).
%
%     bnrlog examples/donald.pl -g main

main :-
    forall(puzzle(Donald, Gerald, Robert), format("~d + ~d = ~d~n", [Donald, Gerald, Robert])).

puzzle(Donald, Gerald, Robert) :-
    Letters = [D,O,N,A,L,G,E,R,B,T],
    Letters : integer(0, 9),
    all_different(Letters),
    word([D,O,N,A,L,D], Donald),
    word([G,E,R,A,L,D], Gerald),
    word([R,O,B,E,R,T], Robert),
    Donald + Gerald == Robert,
    firstfail(Letters).

word([First|Digits], Number) :-
    First > 0,
    foldl(append_digit, Digits, First, Value),
    Number == Value.

append_digit(Digit, Value, 10*Value + Digit).
