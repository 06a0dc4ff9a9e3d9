:- module(csv, [csv_read_file/2, csv_read_file/3, csv_write_file/2, csv_write_file/3, csv//1, csv//2]).
/** Tables of comma-separated values */

%!  csv_read_file(+File, -Rows) is det.
%!  csv_read_file(+File, -Rows, +Options) is det.
%   Reads each line as row(Field, ...). The options are functor(Name), arity(N), separator(Code), strip(true) for white
%   space, convert(false) to keep numbers as atoms, match_arity(false) and skip_header(Start) for comment lines.
csv_read_file(File, Rows) :- csv_read_file(File, Rows, []).
csv_read_file(File, Rows, Options0) :-
    file_options(File, Options0, Options),
    read_file_to_codes(File, Codes, Options),
    (   phrase(csv(Found, Options), Codes) -> Rows = Found ; syntax_error(csv_field_with_stray_quote) ).

%!  csv_write_file(+File, +Rows) is det.
%!  csv_write_file(+File, +Rows, +Options) is det.
%   Writes each term as a line. A file whose name ends in .tsv has tabs between its fields.
csv_write_file(File, Rows) :- csv_write_file(File, Rows, []).
csv_write_file(File, Rows, Options0) :-
    must_be(list, Rows),
    file_options(File, Options0, Options),
    phrase(csv(Rows, Options), Codes),
    setup_call_cleanup(open(File, write, Stream, Options), format(Stream, "~s", [Codes]), close(Stream)).

file_options(File, Given, Options) :-
    (   atomic(File), file_name_extension(_, tsv, File) -> merge_options(Given, [separator(0'\t)], Options)
    ;   Options = Given
    ).

%!  csv(?Rows)// is semidet.
%!  csv(?Rows, +Options)// is semidet.
%   Reads rows from codes, or writes them if they are given.
csv(Rows) --> csv(Rows, []).
csv(Rows, Options) -->
    { option(separator(Separator), Options, 0',) },
    (   { ground(Rows) } -> foldl(written_row(Separator), Rows)
    ;   { option(arity(Arity), Options, _) }, header(Options), rows(Rows, Separator, Arity, Options)
    ).

header(Options) -->
    (   { option(skip_header(Start), Options), atom_codes(Start, Codes) }, Codes
    ->  plain(0'\n, _), line_end, header(Options)
    ;   []
    ).

rows([], _, _, _, [], []) :- !.
rows([Row|Rows], Separator, Arity, Options) -->
    fields(Fields, Separator, Options),
    { option(functor(Name), Options, row), Row =.. [Name|Fields], length(Fields, Length),
      (   ( Arity = Length ; option(match_arity(false), Options) ) -> true ; domain_error(row_arity(Arity), Length) )
    },
    rows(Rows, Separator, Arity, Options).

fields([Field|Fields], Separator, Options) -->
    ( "\"" -> quoted(Codes) ; plain(Separator, Codes) ),
    { value(Codes, Options, Field) },
    ( [Separator] -> fields(Fields, Separator, Options) ; line_end, { Fields = [] } ).

quoted(Codes) -->
    (   "\"\"" -> { Codes = [0'"|Rest] }, quoted(Rest)
    ;   "\"" -> { Codes = [] }
    ;   [Code], { Codes = [Code|Rest] }, quoted(Rest)
    ).

plain(Separator, [Code|Codes]) -->
    [Code], { Code =\= Separator, Code =\= 0'\n, Code =\= 0'\r }, !, plain(Separator, Codes).
plain(_, []) --> [].

line_end --> ( "\r\n" -> [] ; "\n" -> [] ; "\r" -> [] ; \+ [_] ).

value(Codes, Options, Field) :-
    (   option(strip(true), Options) -> split_string(Codes, "", " \t", [Text]) ; Text = Codes ),
    (   option(convert(false), Options) -> atom_codes(Field, Text) ; name(Field, Text) ).

written_row(Separator, Row) -->
    { Row =.. [_,First|Fields] }, written(Separator, First), foldl(next_field(Separator), Fields), "\r\n".

next_field(Separator, Field) --> [Separator], written(Separator, Field).

written(Separator, Field) -->
    { format(codes(Codes), "~w", [Field]) },
    (   { member(Code, Codes), memberchk(Code, [Separator|`"\n\r`]) } -> "\"", foldl(doubled, Codes), "\"" ; Codes ).

doubled(Code) --> ( { Code == 0'" } -> [Code, Code] ; [Code] ).
