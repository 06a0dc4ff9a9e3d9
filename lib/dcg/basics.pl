:- module(dcg_basics,
    [ white//0, whites//0, blank//0, blanks//0, nonblank//1, nonblanks//1, blanks_to_nl//0, eol//0, eos//0,
      string//1, string_without//2, remainder//1, alpha_to_lower//1, csym//1, csymf//1, prolog_var_name//1,
      digit//1, digits//1, xdigit//1, xdigits//1, xinteger//1, integer//1, float//1, number//1, atom//1
    ]).
/** Grammar rules for common tokens, over lists of codes */

:- autoload(false).

of_type(Type, Code) --> [Code], { nonvar(Code), code_type(Code, Type) }.

% As many as there are.
run_of(Type, Codes) --> ( of_type(Type, Code) -> { Codes = [Code|Rest] }, run_of(Type, Rest) ; { Codes = [] } ).

%!  white// is semidet.
%!  whites// is det.
%   A space or a tab, and any number of them.
white --> of_type(white, _).
whites --> run_of(white, _).

%!  blank// is semidet.
%!  blanks// is det.
%   A character of white space, newlines included, and any number of them.
blank --> of_type(space, _).
blanks --> run_of(space, _).

%!  nonblank(-Code)// is semidet.
%!  nonblanks(-Codes)// is det.
%   A visible character, and any number of them.
nonblank(Code) --> of_type(graph, Code).
nonblanks(Codes) --> run_of(graph, Codes).

%!  blanks_to_nl// is semidet.
%   White space through the next newline, or to the end.
blanks_to_nl --> ( "\n" -> [] ; blank -> blanks_to_nl ; eos ).

%!  eol// is semidet.
%   The end of a line, or of the input.
eol --> ( "\n" -> [] ; "\r\n" -> [] ; eos ).

%!  eos// is semidet.
%   The end of the input.
eos([], []).

%!  string(-Codes)// is nondet.
%   Any codes, as few as possible first.
string([]) --> [].
string([Code|Codes]) --> [Code], string(Codes).

%!  string_without(+Stops, -Codes)// is det.
%   All the codes up to the first that is in Stops, a list or a string.
string_without(Stops, Codes) --> { string(Stops) -> string_codes(Stops, List) ; List = Stops }, until(List, Codes).

until(Stops, [Code|Codes]) --> [Code], { \+ memberchk(Code, Stops) }, !, until(Stops, Codes).
until(_, []) --> [].

%!  remainder(-Codes)// is det.
%   All that is left.
remainder(Codes, Codes, []).

%!  alpha_to_lower(?Lower)// is semidet.
%   A letter, given in lower case.
alpha_to_lower(Lower) --> [Code],
    {   var(Code) -> Code = Lower
    ;   code_type(Code, upper(Small)) -> Lower = Small
    ;   code_type(Code, alpha), Lower = Code
    }.

%!  csym(?Code)// is semidet.
%!  csymf(?Code)// is semidet.
%   A character that continues an identifier, and one that starts it.
csym(Code) --> of_type(csym, Code).
csymf(Code) --> of_type(csymf, Code).

%!  prolog_var_name(-Name)// is semidet.
%   The name of a Prolog variable.
prolog_var_name(Name) -->
    of_type(prolog_var_start, First), run_of(prolog_identifier_continue, Rest), { atom_codes(Name, [First|Rest]) }.

%!  digit(?Code)// is semidet.
%!  digits(?Codes)// is det.
%   A decimal digit, and any number of them.
digit(Code) --> [Code], { code_type(Code, digit) }.
digits([Code|Codes]) --> digit(Code), !, digits(Codes).
digits([]) --> [].

%!  xdigit(-Weight)// is semidet.
%!  xdigits(-Weights)// is det.
%   A hexadecimal digit, and any number of them.
xdigit(Weight) --> of_type(xdigit(Weight), _).
xdigits([Weight|Weights]) --> xdigit(Weight), !, xdigits(Weights).
xdigits([]) --> [].

%!  xinteger(?N)// is semidet.
%   Reads or writes an integer in hexadecimal.
xinteger(N) --> { integer(N) }, !, written("~16r", N).
xinteger(N) --> xdigit(First), xdigits(Rest), { foldl(shift_in, Rest, First, N) }.

shift_in(Weight, N0, N) :- N is 16*N0+Weight.

%!  integer(?N)// is semidet.
%   Reads or writes an integer with an optional sign.
integer(N) --> { nonvar(N) }, !, { must_be(integer, N) }, written("~d", N).
integer(N) --> signed_digits(Codes), { number_codes(N, Codes) }.

signed_digits([Sign,First|Rest]) -->
    ( "-" -> { Sign = 0'- } ; ( "+" -> [] ; [] ), { Sign = 0'+ } ), digit(First), digits(Rest).

%!  number(?N)// is semidet.
%   Reads or writes an integer, or a float with a fraction or an exponent.
number(N) --> { nonvar(N) }, !, { must_be(number, N) }, written("~w", N).
number(N) -->
    signed_digits(Whole),
    (   ".", digit(First) -> digits(Rest), { Fraction = [0'.,First|Rest] } ; { Fraction = [] } ),
    (   ( "e" ; "E" ), signed_digits(Power) -> { Exponent = [0'e|Power] } ; { Exponent = [] } ),
    { append([Whole, Fraction, Exponent], Codes), number_codes(N, Codes) }.

%!  float(?X)// is semidet.
%   As number//1, giving a float.
float(X) --> { nonvar(X) }, !, { must_be(float, X) }, written("~w", X).
float(X) --> number(N), { X is float(N) }.

%!  atom(+Atom)// is det.
%   Writes the text of an atom.
atom(Atom) --> { nonvar(Atom) }, written("~w", Atom).

written(Template, Value, Codes, Tail) :- format(codes(Codes, Tail), Template, [Value]).
