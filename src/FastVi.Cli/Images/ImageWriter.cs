using System.Buffers;
using Sdcb.SimdCodecs;
using Sdcb.SimdCodecs.Abstractions;
using Sdcb.SimdCodecs.Png;
using Sdcb.SimdCodecs.Tiff;

namespace FastVi.Cli;

/// <summary>Writes PNG and TIFF with the raster's own depth and channels.</summary>
internal static class ImageWriter
{
    /// <exception cref="UsageException">The name ends in none of .png, .tif and .tiff.</exception>
    public static ImageFormat FormatOf(string path) => Path.GetExtension(path).ToUpperInvariant() switch
    {
        ".PNG" => ImageFormat.Png,
        ".TIF" or ".TIFF" => ImageFormat.Tiff,
        _ => throw new UsageException($"--output must name a .png, .tif or .tiff file, but is '{path}'."),
    };

    public static void Write(Raster image, ImageFormat format, Stream stream)
    {
        ReadOnlyMemory<byte> file;
        try
        {
            file = Encode(image, format);
        }
        catch (Exception error) when (error is ArgumentException or InvalidDataException && !image.Metadata.Exif.IsEmpty)
        {
            // A damaged Exif block in the input is no reason to lose the result.
            file = Encode(image with { Metadata = image.Metadata with { Exif = default } }, format);
        }

        stream.Write(file.Span);
    }

    private static ReadOnlyMemory<byte> Encode(Raster image, ImageFormat format)
    {
        (double X, double Y)? dpi = image.Resolution is { DpiX: > 0 and < 1e6 and var x, DpiY: > 0 and < 1e6 and var y } ? (x, y) : null;
        EncodeOptions options = format == ImageFormat.Png
            ? new PngWriteOptions { LosslessReduction = false, PhysicalDimensions = dpi is var (across, down) ? new(PerMetre(across), PerMetre(down), true) : null }
            : new TiffEncodeOptions { Page = dpi is { } given ? TiffPageOptions.Default with { DpiX = given.X, DpiY = given.Y } : TiffPageOptions.Default };
        var file = new ArrayBufferWriter<byte>();
        using (IImageEncoderSession session = ImageCodecs.CreateEncoder(format, file, options))
        {
            session.AddFrame(image.Width, image.Height, image.Format, image.Encoding, image.Metadata).WriteRows(image.Pixels, image.Height);
            session.Commit();
        }

        return file.WrittenMemory;

        static uint PerMetre(double dotsPerInch) => (uint)Math.Round(dotsPerInch / 0.0254);
    }
}
