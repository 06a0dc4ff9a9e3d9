:- module(gensym, [gensym/2, reset_gensym/0, reset_gensym/1]).
/** Fresh atoms */

:- dynamic last_number/2.

%!  gensym(+Stem, -Atom) is det.
%   Atom is Stem followed by a number that counts from 1.
gensym(Stem, Atom) :-
    must_be(atom, Stem),
    (   retract(last_number(Stem, Last)) -> Number is Last+1 ; Number = 1 ),
    assertz(last_number(Stem, Number)),
    atom_concat(Stem, Number, Atom).

%!  reset_gensym is det.
%!  reset_gensym(+Stem) is det.
%   Starts all counts again, or the count of one stem.
reset_gensym :- reset_gensym(_).
reset_gensym(Stem) :- retractall(last_number(Stem, _)).
