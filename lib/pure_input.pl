:- module(pure_input, [phrase_from_file/2, phrase_from_file/3, phrase_from_stream/2]).
/** Applying a grammar to a file, which is read whole */

:- meta_predicate phrase_from_file(//, +), phrase_from_file(//, +, +), phrase_from_stream(//, +).

%!  phrase_from_file(:Grammar, +File) is nondet.
%!  phrase_from_file(:Grammar, +File, +Options) is nondet.
%!  phrase_from_stream(:Grammar, +Stream) is nondet.
%   Grammar describes the codes of a file, opened with these options, or those that are left in a stream.
phrase_from_file(Grammar, File) :- phrase_from_file(Grammar, File, []).
phrase_from_file(Grammar, File, Options) :- read_file_to_codes(File, Codes, Options), phrase(Grammar, Codes).
phrase_from_stream(Grammar, Stream) :- read_stream_to_codes(Stream, Codes), phrase(Grammar, Codes).
