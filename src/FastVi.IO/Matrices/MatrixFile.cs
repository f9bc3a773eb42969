using System.Text;
using static System.FormattableString;

namespace FastVi.IO;

/// <summary>Reads a matrix or vector from Matrix Market, CSV or rows of numbers between blanks. The content tells which.</summary>
public static class MatrixFile
{
    /// <summary>Reads a file, which may be compressed with gzip or bzip2.</summary>
    /// <exception cref="DataFormatException">The file is malformed or past a limit.</exception>
    public static MatrixData Read(string path)
    {
        using FileStream file = TextSource.OpenFile(path);
        return Read(file, path);
    }

    /// <summary>Reads a stream, and leaves it open.</summary>
    /// <param name="stream">The content.</param>
    /// <param name="name">What messages call it. A name that ends in .mtx promises Matrix Market.</param>
    /// <exception cref="DataFormatException">The content is malformed or past a limit.</exception>
    public static MatrixData Read(Stream stream, string name)
    {
        using var source = new TextSource(stream, name);

        // Coordinates that have lost their banner would pass for a matrix of three columns.
        string head = Encoding.UTF8.GetString(source.Bytes.Peek(4096)), extensions = Path.GetFileName(name).ToUpperInvariant() + ".";
        bool isMarket = head.TrimStart().StartsWith('%') || head.Contains("MatrixMarket", StringComparison.OrdinalIgnoreCase)
            || extensions.Contains(".MTX.", StringComparison.Ordinal);
        return isMarket ? new MatrixMarketReader(new LineReader(source)).Read() : ReadTable(source);
    }

    private static MatrixData ReadTable(TextSource source)
    {
        using var table = new TableReader(source, tabsAreBlanks: true);
        var rows = new RowBuilder();
        int first = 0, width = 0;
        while (table.MoveNext())
        {
            if (rows.Rows == 0)
            {
                if (IsHeading(table))
                {
                    first = table[0].IsEmpty ? 1 : 0; // R and pandas leave the column of row names unnamed.
                    continue;
                }

                width = table.Count;
            }

            table.RequireAtMost(width, "the first row");
            rows.BeginRow(source);
            for (int cell = first; cell < width; cell++)
            {
                rows.Add(cell - first, table.TryNumber(cell, out double value) ? value : throw table.NumberError(cell), source);
            }
        }

        table.RequireClearDecimalMark();
        return rows.Rows > 0 ? rows.Finish(source.Name, width - first) : throw new DataFormatException(source.Name, null, "there is no row of numbers.");
    }

    /// <summary>A title, column names, or the column numbers that pandas writes after an empty corner.</summary>
    private static bool IsHeading(TableReader table)
    {
        IEnumerable<int> cells = Enumerable.Range(0, table.Count);
        return table.IsTitle || cells.All(cell => table[cell].IsEmpty || table.IsName(cell))
            || (table[0].IsEmpty && cells.Skip(1).All(cell => table.Text(cell) == Invariant($"{cell - 1}")));
    }
}
