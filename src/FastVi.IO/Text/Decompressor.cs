using System.IO.Compression;
using ICSharpCode.SharpZipLib;
using ICSharpCode.SharpZipLib.BZip2;
using static System.FormattableString;

namespace FastVi.IO;

/// <summary>Unpacks gzip or bzip2, of one stream or several in a row. Damage and a missing end are format errors.</summary>
internal sealed class Decompressor : ForwardStream
{
    private const string Gzip = "gzip", Bzip2 = "bzip2";

    private readonly PeekStream _source;
    private readonly string _fileName, _format;
    private readonly long _limit;
    private Stream? _member;
    private long _produced;
    private bool _ended;

    private Decompressor(PeekStream source, string fileName, string format, long limit) =>
        (_source, _fileName, _format, _limit) = (source, fileName, format, limit);

    /// <summary>Null if the source is not compressed. The content decides, not the file's name.</summary>
    public static Decompressor? Open(PeekStream source, string fileName, long limit = Limits.DecompressedBytes) => FormatOf(source.Peek(4)) switch
    {
        null => null,
        (Gzip or Bzip2) and var format => new Decompressor(source, fileName, format, limit),
        var other => throw new DataFormatException(fileName, null, $"this is {other}. Unpack or export it first: plain text, gzip and bzip2 can be read."),
    };

    public static string? FormatOf(ReadOnlySpan<byte> head) => head switch
    {
        [0x1F, 0x8B, ..] => Gzip,
        [(byte)'B', (byte)'Z', (byte)'h', >= (byte)'1' and <= (byte)'9', ..] => Bzip2,
        [0xFD, (byte)'7', (byte)'z', (byte)'X', ..] => "an xz file",
        [0x28, 0xB5, 0x2F, 0xFD, ..] => "a Zstandard file",
        [(byte)'P', (byte)'K', 3, 4, ..] => "a zip archive or a spreadsheet",
        _ => null,
    };

    public override int Read(Span<byte> buffer)
    {
        int read;
        try
        {
            read = _ended || buffer.IsEmpty ? 0 : _format == Gzip ? ReadGzip(buffer) : ReadBzip2(buffer);
        }
        catch (Exception error) when (error is InvalidDataException or SharpZipBaseException or IndexOutOfRangeException or ArgumentException or EndOfStreamException)
        {
            // The bzip2 decoder meets some damage only by running off its tables.
            throw new DataFormatException(_fileName, null, $"the {_format} data is cut off or damaged.");
        }

        _produced += read;
        return _produced <= _limit ? read : throw new DataFormatException(_fileName, null, Invariant($"the data unpacks to more than the limit of {_limit} bytes."));
    }

    protected override void Dispose(bool disposing)
    {
        _member?.Dispose();
        base.Dispose(disposing);
    }

    private int ReadGzip(Span<byte> buffer)
    {
        _member ??= new GZipStream(_source, CompressionMode.Decompress, leaveOpen: true);
        int read = _member.Read(buffer);
        if (read > 0)
        {
            return read;
        }

        // GZipStream is silent when its input stops early. It decodes one more member only if the last one was whole.
        ReadOnlySpan<byte> marker = "the end of the data"u8;
        using var packed = new MemoryStream();
        using (var packer = new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            packer.Write(marker);
        }

        _source.Append(packed.ToArray());
        Span<byte> echo = stackalloc byte[marker.Length + 1];
        _ended = echo[.._member.ReadAtLeast(echo, echo.Length, throwOnEndOfStream: false)].SequenceEqual(marker);
        return _ended ? 0 : throw new InvalidDataException();
    }

    private int ReadBzip2(Span<byte> buffer)
    {
        while (true)
        {
            if (_member is null)
            {
                if (_source.Peek(4).IsEmpty)
                {
                    return 0;
                }

                _member = FormatOf(_source.Peek(4)) == Bzip2 ? new BZip2InputStream(_source) { IsStreamOwner = false } : throw new InvalidDataException();
            }

            if (_member.Read(buffer) is > 0 and int read)
            {
                return read;
            }

            _member.Dispose();
            _member = null;
        }
    }
}
