:- use_module(library(plunit)).

% Runs call(Reader, Stream) on a file that call(Writer, Stream) has filled.
round_trip(Writer, WriteOptions, Reader, ReadOptions) :-
    tmp_file(test, File),
    setup_call_cleanup(open(File, write, Out, WriteOptions), call(Writer, Out), close(Out)),
    setup_call_cleanup(open(File, read, In, ReadOptions), once(call(Reader, In)), (close(In), delete_file(File))).

text(Text, Stream) :- write(Stream, Text).
bytes(Bytes, Stream) :- maplist(put_byte(Stream), Bytes).
all_text(Text, Stream) :- read_string(Stream, _, Text).
results(Goal, Results, Stream) :- maplist(call(Goal, Stream), Results).

revisit([First, Again], Stream) :-
    get_char(Stream, _), stream_property(Stream, position(Position)), get_char(Stream, First),
    all_text(_, Stream), peek_char(Stream, end_of_file),
    set_stream_position(Stream, Position), get_char(Stream, Again).

written(Goal, Text) :- with_output_to(string(Text), Goal).

:- multifile user:portray/1.
portray(secret(_)) :- write('<secret>').

:- begin_tests(streams).

test(terms, [A,B,C] == [f('é'), 1.5, end_of_file]) :- round_trip(text("f('é'). % c\n1.5."), [], results(read, [A,B,C]), []).
test(bytes, [A,B,C] == [0, 255, -1]) :- round_trip(bytes([0,255]), [type(binary)], results(get_byte, [A,B,C]), [type(binary)]).
test(lines, [A,B,C,D] == ["a", "", "b", end_of_file]) :-
    round_trip(text("a\r\n\nb"), [], results(read_line_to_string, [A,B,C,D]), []).
test(latin_1, T == "é") :- round_trip(bytes([0xe9]), [type(binary)], all_text(T), [encoding(iso_latin_1)]).
test(byte_order_marks, [forall(member(B, [[0xef,0xbb,0xbf,0xc3,0xa9], [0xff,0xfe,0xe9,0]])), T == "é"]) :-
    round_trip(bytes(B), [type(binary)], all_text(T), []).
test(characters_across_buffers) :-
    format(string(Text), "a~*c", [100000, 0'€]), round_trip(text(Text), [], all_text(Read), []), Read == Text.
test(reposition, [forall(member(N, [3, 1500000])), Cs == [b, b]]) :-
    format(string(Text), "éb~*c", [N, 0'x]), round_trip(text(Text), [], revisit(Cs), []).
test(past_end, error(permission_error(input, past_end_of_stream, _))) :-
    round_trip(text(""), [], results(get_char, [_, _]), [eof_action(error)]).
test(reading_goes_on_after_an_error, T == c) :-
    open_string("a b. c.", S), catch(read(S, _), error(syntax_error(_), _), true), read(S, T), close(S).
test(read_options, [Vs, Names] == [[X,Y,Z], ['X'=X, 'Y'=Y]]) :-
    open_string("f(X,Y,_,X).", S), read_term(S, f(X,Y,Z,_), [variables(Vs), variable_names(Names)]), close(S).
test(missing_file, error(existence_error(source_sink, _))) :- open('no such file', read, _).
test(closed, error(existence_error(stream, _))) :- open_string("", S), close(S), get_char(S, _).
test(wrong_direction, error(permission_error(input, stream, user_output))) :- get_char(user_output, _).
test(not_a_stream, error(domain_error(stream_or_alias, 1))) :- nl(1).
test(capture_ends_with_an_exception, T == "after") :-
    written((catch(written((write(lost), throw(x)), _), x, true), write(after)), T).
test(write_options, T == "f(X, 'a b', [1, 2], B).\n") :-
    written(write_term(f(X, 'a b', [1,2], '$VAR'(1)),
                       [variable_names(['X'=X]), quoted(true), numbervars(true), spacing(next_argument), fullstop(true), nl(true)]), T).
test(portray, T == "[a,<secret>]") :- written(print([a, secret(1)]), T).
test(portray_clause, T == "p(A, _) :-\n    q(A),\n    (   a\n    ->  b\n    ;   \\+ c\n    ).\n") :-
    written(portray_clause((p(X, _) :- q(X), (a -> b ; \+ c))), T).
test(operators, [cleanup(op(0, xfy, user:likes)), A-P == 'a likes b'-200]) :-
    op(200, xfy, user:likes), term_to_atom(likes(a, b), A), once(current_op(P, xfy, likes)).
test(comma_is_fixed, error(permission_error(modify, operator, ','))) :- op(200, xfy, ',').
test(file_names, [D, B, S, E] == ['a/b', 'c.d.pl', 'c.d', pl]) :-
    file_directory_name('a/b/c.d.pl', D), file_base_name('a/b/c.d.pl', B), file_name_extension(S, E, B).

test(peeking, P-C == "ab"-a) :- open_string("abc", S), peek_string(S, 2, P), get_char(S, C).
test(term_position, L == 3) :-
    open_string("\n% c\nfoo. ", S), read_term(S, _, [term_position(P)]), stream_position_data(line_count, P, L).
test(canonical_variables, A == 'f(A,_,A)') :- format(atom(A), "~k", [f(X, _, X)]).
test(nested_goals, S == "p :-\n    once(( a,\n           b\n         )).\n") :-
    with_output_to(string(S), portray_clause((p :- once((a, b))))).

:- end_tests(streams).
