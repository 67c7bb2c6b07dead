FROM python:3.13-slim AS build

COPY . /src
RUN python -m venv /opt/pvdog \
    && /opt/pvdog/bin/pip install --no-cache-dir --constraint /src/constraints.txt /src

FROM python:3.13-slim

# The data folder is made here so that a volume mounted on it belongs to the user.
RUN useradd --uid 1000 --create-home pvdog \
    && install --directory --owner pvdog --mode 700 /home/pvdog/.local /home/pvdog/.local/share \
        /home/pvdog/.local/share/pvdog
COPY --from=build /opt/pvdog /opt/pvdog

# Workers are the parallelism: threads inside NumPy would only compete with them.
ENV PATH=/opt/pvdog/bin:$PATH PYTHONUNBUFFERED=1 OMP_NUM_THREADS=1
USER 1000
WORKDIR /home/pvdog
EXPOSE 8000
CMD ["pvdog", "serve", "--host", "0.0.0.0"]
