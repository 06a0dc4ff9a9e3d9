:- module(text, [normalize_space/2, sub_atom_icasechk/3, string_lines/2, term_string/3, get_string_code/3]).
/** Operations on text that are made of simpler ones */

%!  normalize_space(+Output, +Text) is det.
%   Writes Text, as format/3 would, with single spaces between its words and none around them.
normalize_space(Output, Text) :-
    split_string(Text, " \t\n\r\f\v\u00a0", " \t\n\r\f\v\u00a0", Words),
    atomic_list_concat(Words, ' ', Normal),
    format(Output, "~a", [Normal]).

%!  sub_atom_icasechk(+Text, ?Before, +Part) is semidet.
%   Part first occurs after Before characters of Text, whatever the case of either.
sub_atom_icasechk(Text, Before, Part) :-
    string_lower(Text, Whole), string_lower(Part, Wanted),
    sub_string(Whole, Before, _, _, Wanted),
    !.

%!  string_lines(?String, ?Lines) is det.
%   String is the lines, each ended by a newline. The last newline may be missing.
string_lines(String, Lines) :-
    (   var(String)
    ->  must_be(list, Lines), with_output_to(string(String), maplist(writeln, Lines))
    ;   split_string(String, "\n", "", Parts), ( append(Full, [""], Parts) -> Lines = Full ; Lines = Parts )
    ).

%!  term_string(?Term, ?String, +Options) is det.
%   As term_string/2, with the options of read_term/2 or write_term/2.
term_string(Term, String, Options) :-
    (   var(String) -> format(string(String), "~W", [Term, [quoted(true)|Options]])
    ;   read_term_from_atom(String, Term, Options)
    ).

%!  get_string_code(+Index, +Text, -Code) is det.
%   As string_code/3, but an index outside the text is an error.
get_string_code(Index, Text, Code) :-
    string_length(Text, Length), must_be(between(1, Length), Index), string_code(Index, Text, Code).
