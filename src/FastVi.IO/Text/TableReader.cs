using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using nietras.SeparatedValues;
using static System.FormattableString;

namespace FastVi.IO;

/// <summary>
/// The rows of a CSV file, or of numbers between blanks. It finds the separator and the decimal mark, and passes over
/// empty rows, comment lines and empty cells at the end of a row.
/// </summary>
internal sealed partial class TableReader : IDisposable
{
    private const char Blanks = ' ';

    private readonly TextSource _source;
    private readonly SepReader _reader;
    private readonly char _separator;
    private readonly List<int> _ends = [];
    private byte[] _cells = new byte[1024];
    private long _line, _linesRead;
    private byte _mark;
    private (string Word, long Line) _firstMarked;
    private bool _markIsClear;

    public TableReader(TextSource source, bool tabsAreBlanks)
    {
        _source = source;
        ReadOnlySpan<byte> head = source.Bytes.Peek(1 << 16);

        // Text that is not UTF-8 is in some code page. That affects only names, which Latin-1 keeps distinct.
        Encoding encoding = Utf8.IsValid(head[..(head.LastIndexOfAnyInRange((byte)0, (byte)127) + 1)]) ? Encoding.UTF8 : Encoding.Latin1;
        _separator = FindSeparator(encoding.GetString(head), tabsAreBlanks);
        var options = new SepReaderOptions(Sep.New(_separator == Blanks ? '\t' : _separator)) { HasHeader = false, DisableColCountCheck = true };
        _reader = Guarded(() => options.From(new StreamReader(source.Bytes, encoding, detectEncodingFromByteOrderMarks: false)));
    }

    /// <summary>The cells of the current row.</summary>
    public int Count => _ends.Count;

    /// <summary>Whether the row is a line of prose, which begins with a word and has no other cells.</summary>
    public bool IsTitle => IsName(0) && (_separator == Blanks ? Count > 1 && IsName(1) : Count == 1);

    public ReadOnlySpan<byte> this[int cell] => cell < Count ? _cells.AsSpan(StartOf(cell).._ends[cell]) : default;

    public bool MoveNext()
    {
        while (Guarded(TryLoadRow))
        {
            while (Count > 0 && this[Count - 1].IsEmpty)
            {
                _ends.RemoveAt(Count - 1);
            }

            bool isComment = this[0] is [(byte)'#', ..] && (_separator == Blanks || Count == 1 || this[0] is [_, (byte)' ', ..]) && !Numbers.NamesNoValue(this[0]);
            if (Count > 0 && !isComment && !(Count == 1 && this[0] is [0x1A]) && !(_line == 1 && this[0].StartsWith("sep="u8)))
            {
                return true;
            }
        }

        return false;
    }

    public string Text(int cell) => Encoding.UTF8.GetString(this[cell]);

    /// <summary>Whether a cell is a word, and not a number, a mistyped number or a missing value.</summary>
    public bool IsName(int cell) =>
        Rune.DecodeFromUtf8(this[cell], out Rune first, out _) == System.Buffers.OperationStatus.Done && Rune.IsLetter(first) && !Numbers.NamesNoValue(this[cell]);

    public DataFormatException NumberError(int cell, string? columnName = null, string advice = "") =>
        Error(Invariant($"in column {(columnName is null ? cell + 1 : Tokens.Quote(columnName))}, the value {Numbers.Fault(this[cell])}{advice}"));

    public bool TryNumber(int cell, out double value)
    {
        ReadOnlySpan<byte> word = this[cell];
        int mark = word.IndexOfAny((byte)'.', (byte)',');
        bool parsed = Numbers.TryParse(mark >= 0 && word[mark] == ',' ? [.. word[..mark], (byte)'.', .. word[(mark + 1)..]] : word, out value);
        if (parsed && mark >= 0)
        {
            NoteMark(cell, word[mark]);
        }

        return parsed;
    }

    /// <summary>A shorter row is refused at its first missing value.</summary>
    public void RequireAtMost(int expected, string model)
    {
        if (Count > expected)
        {
            throw Error(Invariant($"the row has {Count} values, but {model} has {expected}."));
        }
    }

    /// <summary>Call at the end: 1.234 between semicolons, or 1,234 elsewhere, is a fraction only if some other number shows it.</summary>
    public void RequireClearDecimalMark()
    {
        if (_mark != 0 && !_markIsClear)
        {
            throw new DataFormatException(_source.Name, _firstMarked.Line,
                $"{Tokens.Quote(_firstMarked.Word)} could be a fraction or a number in the thousands. Save the file without grouping, with commas between values and a decimal point.");
        }
    }

    public DataFormatException Error(string cause) => new(_source.Name, Math.Max(_line, 1), cause);

    public void Dispose() => _reader.Dispose();

    /// <summary>The first candidate on most lines wins, so neither a title nor decimal commas mislead.</summary>
    private static char FindSeparator(string head, bool tabsAreBlanks)
    {
        if (head.StartsWith("sep=", StringComparison.Ordinal) && head.Length > 4 && head[4] is ',' or ';' or '|' or '\t')
        {
            return head[4];
        }

        string[] lines = [.. Quoted().Replace(head, "q").Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Where(line => line[0] != '#').Take(100)];
        foreach (char candidate in tabsAreBlanks ? ";|," : ";\t|,")
        {
            if (lines.Length > 0 && 2 * lines.Count(line => line.Contains(candidate, StringComparison.Ordinal)) >= lines.Length)
            {
                return candidate == ',' && NumbersBetweenBlanks().IsMatch(lines[^1]) ? Blanks : candidate;
            }
        }

        return Blanks;
    }

    [GeneratedRegex("\"[^\"]*\"")]
    private static partial Regex Quoted();

    [GeneratedRegex(@"^[-+0-9,eE]*[0-9][ \t]+[-+0-9][-+0-9,eE \t]*$")]
    private static partial Regex NumbersBetweenBlanks();

    [GeneratedRegex("^[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Grouped();

    private int StartOf(int cell) => cell == 0 ? 0 : _ends[cell - 1];

    private void NoteMark(int cell, byte mark)
    {
        if (_mark == 0)
        {
            (_mark, _firstMarked, _markIsClear) = (mark, (Text(cell), _line), mark == (_separator == ';' ? ',' : '.'));
        }

        if (mark != _mark)
        {
            throw Error(Invariant($"{Tokens.Quote(this[cell])} and {Tokens.Quote(_firstMarked.Word)} on line {_firstMarked.Line} mix points and commas. Use one decimal mark and no grouping."));
        }

        _markIsClear = _markIsClear || !Grouped().IsMatch(Text(cell));
    }

    private bool TryLoadRow()
    {
        if (!_reader.MoveNext())
        {
            return false;
        }

        SepReader.Row row = _reader.Current;

        // Sep's own count is one too high on the first row of a file without a header.
        _line = _linesRead + 1;
        _linesRead = _line + (row.Span.ContainsAny('\r', '\n') ? row.Span.Count('\n') + row.Span.Count('\r') - row.Span.Count("\r\n") : 0);
        _ends.Clear();
        if (row.Span.Count('"') % 2 != 0)
        {
            throw Error("a quotation mark is never closed.");
        }

        if (Encoding.UTF8.GetMaxByteCount(row.Span.Length) is var size && size > _cells.Length)
        {
            _cells = new byte[2 * size];
        }

        for (int column = 0; column < row.ColCount; column++)
        {
            ReadOnlySpan<char> text = row[column].Span.Trim().TrimStart('\uFEFF');
            if (_separator != Blanks)
            {
                AddCell(text);
                continue;
            }

            foreach (Range word in text.SplitAny(" \t\u00A0"))
            {
                if (!text[word].IsEmpty)
                {
                    AddCell(text[word]);
                }
            }
        }

        return true;
    }

    /// <summary>Sep would unescape only a cell that begins with its quote, and people put a blank before it.</summary>
    private void AddCell(ReadOnlySpan<char> text)
    {
        text = text is ['"', .. var inner, '"'] ? (inner.Contains('"') ? inner.ToString().Replace("\"\"", "\"", StringComparison.Ordinal) : inner).Trim() : text;
        int start = StartOf(Count);
        _ends.Add(start + Encoding.UTF8.GetBytes(text, _cells.AsSpan(start)));
    }

    private TResult Guarded<TResult>(Func<TResult> read)
    {
        try
        {
            return read();
        }
        catch (NotSupportedException)
        {
            throw new DataFormatException(_source.Name, _linesRead + 1, "the row is longer than the limit of 16 million characters, or a quotation mark is never closed.");
        }
        catch (OutOfMemoryException)
        {
            throw Limits.OutOfMemory(_source.Name, _linesRead + 1);
        }
    }
}
