FROM python:3.13-slim

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src \
    && rm -r /src \
    && useradd --create-home pvdog

USER pvdog
WORKDIR /home/pvdog
EXPOSE 8000
CMD ["pvdog", "serve", "--host", "0.0.0.0"]
