:- module(varnumbers, [varnumbers/2]).
/** The inverse of numbervars/3 */

%!  varnumbers(+Term, -Copy) is det.
%   Copy is Term with a fresh variable for each distinct '$VAR'(N).
varnumbers(Term, Copy) :- mapsubterms(variable_for(_), Term, Copy).

% The table is a list that grows at its open end.
variable_for(Table, Term, Variable) :- var_number(Term, Number), integer(Number), memberchk(Number-Variable, Table).
