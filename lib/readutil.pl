:- module(readutil,
    [ read_line_to_string/2, read_line_to_codes/2, read_line_to_codes/3, read_stream_to_codes/2,
      read_stream_to_codes/3, read_file_to_string/3, read_file_to_codes/3, read_file_to_terms/3
    ]).
/** Reading lines and whole files */

%!  read_line_to_string(+Stream, -Line) is det.
%   Line is the next line without its ending, or end_of_file.
read_line_to_string(Stream, Line) :-
    read_string(Stream, "\n", "\r", Separator, Text),
    (   Separator == -1, Text == "" -> Line = end_of_file ; Line = Text ).

%!  read_line_to_codes(+Stream, -Line) is det.
%   As read_line_to_string/2, giving codes.
read_line_to_codes(Stream, Line) :-
    read_line_to_string(Stream, Text),
    (   Text == end_of_file -> Line = Text ; string_codes(Text, Line) ).

%!  read_line_to_codes(+Stream, -Line, ?Tail) is det.
%   Line is the next line with its newline, followed by Tail. At the end of the stream Tail is [].
read_line_to_codes(Stream, Line, Tail) :-
    get_code(Stream, Code),
    (   Code == -1 -> Line = [], Tail = []
    ;   Code == 0'\n -> Line = [Code|Tail]
    ;   Line = [Code|Rest], read_line_to_codes(Stream, Rest, Tail)
    ).

%!  read_stream_to_codes(+Stream, -Codes) is det.
%!  read_stream_to_codes(+Stream, -Codes, ?Tail) is det.
%   Codes is all that is left in the stream, followed by Tail.
read_stream_to_codes(Stream, Codes) :- read_stream_to_codes(Stream, Codes, []).
read_stream_to_codes(Stream, Codes, Tail) :- read_string(Stream, _, Text), format(codes(Codes, Tail), "~s", [Text]).

%!  read_file_to_string(+File, -String, +Options) is det.
%   The text of a file, which is opened with these options.
read_file_to_string(File, String, Options) :-
    setup_call_cleanup(open(File, read, Stream, Options), read_string(Stream, _, String), close(Stream)).

%!  read_file_to_codes(+File, -Codes, +Options) is det.
%   As read_file_to_string/3, giving codes. The option tail(Tail) leaves the list open.
read_file_to_codes(File, Codes, Options0) :-
    select_option(tail(Tail), Options0, Options, []),
    setup_call_cleanup(open(File, read, Stream, Options), read_stream_to_codes(Stream, Codes, Tail), close(Stream)).

%!  read_file_to_terms(+File, -Terms, +Options) is det.
%   The terms in a file. The options are those of open/4 and read_term/2, and tail(Tail).
read_file_to_terms(File, Terms, Options0) :-
    select_option(tail(Tail), Options0, Options, []),
    setup_call_cleanup(open(File, read, Stream, Options), read_terms(Stream, Options, Terms, Tail), close(Stream)).

read_terms(Stream, Options, Terms, Tail) :-
    read_term(Stream, Term, Options),
    (   Term == end_of_file -> Terms = Tail ; Terms = [Term|Rest], read_terms(Stream, Options, Rest, Tail) ).
